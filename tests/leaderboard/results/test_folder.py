import errno
import os
import random
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from wdnbench.core.base.errors import InputError
from wdnbench.leaderboard.results.folder import ResultsFolder, slug
from wdnbench.leaderboard.results.result import Budget, Result


def result(seed, **outcome):
    identity = {"format": 1, "instance": "net", "solver": "ils", "budget": Budget(100), "checksum": "c"}
    return Result(**(identity | outcome), seed=seed)


@pytest.fixture
def folder(tmp_path):
    folder = ResultsFolder(tmp_path / "results")
    folder.prepare()
    return folder


def file_of(folder):
    return folder.path / "runs" / "ils" / "net.jsonl"


def test_results_come_back_as_they_went_in(folder):
    stored = result(0, cost=5.25, trace=((1, 0.0, 7), (9, 0.1, 5.25)), design="0a", settings={"rate": 1e-7})
    folder.add(stored)
    assert folder.read() == ([stored], [])


def test_writers_at_once_store_each_run_once_and_in_the_order_of_its_seed(folder):
    def write(order):
        seeds = random.Random(order).sample(range(12), 12)
        return sum(ResultsFolder(folder.path).add(result(seed)) for seed in seeds)

    with ThreadPoolExecutor(3) as threads:
        assert sum(threads.map(write, range(3))) == 12
    assert re.findall(r'"seed":(\d+)', file_of(folder).read_text()) == [str(seed) for seed in range(12)]


def test_only_a_failed_run_is_replaced(folder):
    assert folder.add(result(0, failure="crashed"))
    assert folder.add(result(0, evaluations=1))
    assert not folder.add(result(0, evaluations=2))
    assert [stored.evaluations for stored in folder.read()[0]] == [1]
    assert file_of(folder).read_text().count("\n") == 1


def test_a_run_that_a_merge_doubled_counts_once(folder):
    folder.add(result(0))
    file_of(folder).write_bytes(file_of(folder).read_bytes().replace(b"\n", b"\r\n") * 2)
    assert folder.read() == ([result(0)], [])


def test_a_full_disk_leaves_the_earlier_runs_whole(folder, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    folder.add(result(0))
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        folder.add(result(1))
    assert folder.read() == ([result(0)], [])
    assert list(file_of(folder).parent.iterdir()) == [file_of(folder)]


@pytest.mark.parametrize(
    "damage", [b'{"format":1,"inst', b"<<<<<<< HEAD", b"\xff\xfe", b"[" * 100_000, b"{}"]
)
def test_a_damaged_line_is_reported_and_kept_and_harms_no_other(folder, damage):
    folder.add(result(0))
    file_of(folder).write_bytes(file_of(folder).read_bytes() + damage)
    folder.add(result(1))
    results, (note,) = folder.read()
    assert [stored.seed for stored in results] == [0, 1]
    assert note.startswith("runs/ils/net.jsonl, line 1: left out")
    assert damage in file_of(folder).read_bytes()


def test_a_newer_format_is_refused(folder):
    folder.add(result(0, format=3))
    with pytest.raises(InputError, match=r"net.jsonl, line 1: .*format 3.*upgrade"):
        folder.read()


def test_any_name_gives_a_harmless_file_name_of_its_own():
    names = ["../../x", "/etc/x", "C:\\x", "..", "", "nul", "A", "a", "a b", "a-b", "é", "x" * 999, "\ud800"]
    slugs = [slug(name) for name in names]
    assert len(set(slugs)) == len(names)
    assert all(re.fullmatch(r"[a-z0-9_~-]{1,60}", name) for name in slugs)
    assert "nul" not in slugs
