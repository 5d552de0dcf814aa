"""Runs jobs on a Dask cluster. Problems and users' solvers travel with the jobs, and results travel back."""

import secrets
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ...core.base.errors import InputError
from ...core.base.version import version
from ...solvers.registry import EXTERNAL, SOLVERS
from ..results.result import Result
from .job import Job
from .supervisor import Supervisor

_CONNECT_SECONDS = 15
_LEAST_QUEUED = 256  # an adaptive cluster grows only as far as it sees work waiting

# On a Dask worker: each thread's supervisor, and the campaign that it serves.
_supervisors: dict[int, tuple[str, Supervisor]] = {}


def run_on_cluster(
    jobs: Sequence[Job], finish: Callable[[Result], None], address: str, note: Callable[[str], None]
) -> None:
    """Dask gives the job of a worker that dies to another, and `finish` sees each job once."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: install wdnbench with its dask extra") from None

    campaign = secrets.token_hex(8)
    sources = _users_sources({job.identity.solver for job in jobs})
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"can't reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            note("The cluster has no workers yet; the runs start when one joins.")
        waiting = iter(jobs)
        running: dict[distributed.Future[Result], Job] = {}
        arrivals = distributed.as_completed(loop=client.loop)

        def top_up() -> None:
            room = max(_LEAST_QUEUED, 2 * sum(client.nthreads().values())) - len(running)
            for job in islice(waiting, max(room, 0)):
                future = client.submit(_run_here, job, campaign, sources, version(), pure=False)
                running[future] = job
                arrivals.add(future)

        try:
            top_up()
            for future in arrivals:
                job = running.pop(future)
                try:
                    result = future.result()
                except distributed.KilledWorker:
                    result = job.result(failure="crashed: every Dask worker that took it up died")
                except InputError:
                    raise
                except Exception as error:
                    raise InputError(
                        f"the cluster could not run a job ({type(error).__name__}: {error}); once it is up, "
                        "with wdnbench on the scheduler and the workers, the same command resumes"
                    ) from None
                finish(result)
                future.release()
                top_up()
        finally:
            with suppress(Exception):
                if client.status == "running":
                    client.cancel(list(running))
                    client.run(_end_campaign, campaign, on_error="ignore", callback_timeout=_CONNECT_SECONDS)


def _users_sources(solvers: set[str]) -> dict[str, bytes]:
    """The users' solvers, which have been imported here, and what they imported from beside them."""
    files = {
        name: Path(file)
        for name, module in list(sys.modules.items())
        if isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str) and file.endswith(".py")
    }

    def relative(name: str) -> Path:
        return Path(*files[name].parts[-(name.count(".") + 1 + (files[name].stem == "__init__")) :])

    def root(name: str) -> Path:
        return Path(*files[name].parts[: -len(relative(name).parts)])

    modules = {solver.rpartition(":")[0] for solver in solvers - SOLVERS.keys()} & files.keys()
    roots = {root(name) for name in modules if root(name).name not in ("site-packages", "dist-packages")}
    return {
        relative(name).as_posix(): file.read_bytes()
        for name, file in files.items()
        if root(name) in roots and name.partition(".")[0] not in ("wdnbench", "__main__", "__mp_main__")
    }


def _run_here(job: Job, campaign: str, sources: dict[str, bytes], client_version: str) -> Result:
    """Runs on a Dask worker, which hands the job to a process of its own so that no solver can stall it."""
    from distributed import get_worker

    if version() != client_version:
        raise InputError(f"a Dask worker has wdnbench {version()}, and this command {client_version}")
    thread = threading.get_ident()
    served, supervisor = _supervisors.get(thread, (None, None))
    if supervisor is None or served != campaign:
        if supervisor:
            supervisor.close()  # it may have imported an earlier state of the user's solver
        folder = Path(get_worker().local_directory) / f"wdnbench-{campaign}-{thread}"
        for name, source in sources.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(source)
        supervisor = Supervisor(import_from=[str(folder)])
        _supervisors[thread] = campaign, supervisor
    is_command = job.solver.startswith(EXTERNAL)  # a program does not travel, so its path stays
    return supervisor.run(job if is_command else replace(job, solver=job.identity.solver))


def _end_campaign(campaign: str) -> None:
    for served, supervisor in list(_supervisors.values()):
        if served == campaign:
            supervisor.close()
