"""Runs jobs in processes on this machine."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

from ..results.result import Result
from .job import Job
from .supervisor import Supervisor


def run_locally(jobs: Sequence[Job], finish: Callable[[Result], None], processes: int) -> None:
    """Each process has a thread here that feeds it and calls `finish`, which Ctrl-C can't cut short."""
    waiting = deque(jobs)
    supervisors = [Supervisor() for _ in range(min(processes, len(jobs)))]

    def feed(supervisor: Supervisor) -> None:
        while True:
            try:
                job = waiting.popleft()
            except IndexError:
                return supervisor.close()
            finish(supervisor.run(job))

    with ThreadPoolExecutor(len(supervisors)) as threads:
        try:
            feeding = {threads.submit(feed, supervisor) for supervisor in supervisors}
            while feeding:
                # Windows notices Ctrl-C only between waits.
                ended, feeding = wait(feeding, timeout=0.5, return_when=FIRST_EXCEPTION)
                for thread in ended:
                    thread.result()
        finally:
            for supervisor in supervisors:
                supervisor.close()
