import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import wdnbench as wb
from support import campaigns
from support.campaigns import start, wait_until, without_times
from support.commands import run
from wdnbench.core.formats.instance_files import save_instance

distributed = pytest.importorskip("distributed", reason="needs the dask extra")
workshop = campaigns.workshop


@pytest.fixture
def cluster(tmp_path, workshop):
    """A scheduler here, and two workers in other processes and folders, all on the loopback interface."""
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    local["scheduler_kwargs"]["dashboard_address"] = "127.0.0.1:0"  # its health routes are served regardless
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, protocol="tcp", **local) as scheduler:
        flags = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard --dashboard-address 127.0.0.1:0"
        command = "distributed.cli.dask_worker", scheduler.scheduler_address, *flags.split()
        command += "--local-directory", elsewhere
        workers = [start(*command, cwd=elsewhere, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            wait_until(lambda: len(scheduler.scheduler.workers) == 2)
            yield scheduler.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_a_cluster_without_shared_files_survives_a_killed_worker_and_matches_local_runs(workshop, cluster):
    address, workers = cluster
    save_instance(wb.load("hanoi", min_pressure=10), workshop / "town.inp")
    flags = "--instances", "town.inp", "--solvers", "mine:gated", "--seeds", 6, "--max-evals", 100, "--quiet"

    def kill_the_worker_that_is_in_a_run():
        wait_until((workshop / "waiting").exists)
        dask_worker = int((workshop / "pids").read_text().split()[1])
        assert dask_worker in [worker.pid for worker in workers]
        os.kill(dask_worker, signal.SIGKILL)

    with ThreadPoolExecutor(1) as background:
        killing = background.submit(kill_the_worker_that_is_in_a_run)
        done = run("bench", *flags, "--scheduler", address, "-o", "remote")
        assert done.status == 0, done.err
        killing.result()
    assert sorted(worker.poll() or 0 for worker in workers) == [-signal.SIGKILL, 0]

    assert run("bench", *flags, "--jobs", 1, "-o", "local").status == 0
    remote = without_times(workshop / "remote")
    assert [(line["seed"], line["evaluations"]) for line in remote] == [(seed, 100) for seed in range(6)]
    assert remote == without_times(workshop / "local")
