import os
from pathlib import Path

import pytest

from support.commands import run
from support.files import BASE, saved
from wdnbench.core.base import files
from wdnbench.core.base.errors import InputError


@pytest.mark.parametrize("names", [("out.json", "OUT.json"), ("caf\u00e9", "cafe\u0301")])
def test_names_that_some_system_takes_for_one_file_are_never_both_written(names, tmp_path):
    with pytest.raises(InputError, match="two outputs"):
        files.write_files({tmp_path / names[0]: "a", tmp_path / "other": "", f"{tmp_path}/{names[1]}": "b"})
    assert not list(tmp_path.iterdir())


def test_an_output_may_not_be_an_input_in_other_letters(tmp_path):
    network = saved(tmp_path, BASE)
    result = run(
        "validate", "--network", network, "--min-pressure", 1, "--write-inp", tmp_path / "Network.INP"
    )
    assert result.status == 2 and "also an input" in result.err


def test_a_file_that_another_program_holds_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    refusals, replace = [PermissionError(13, "in use")] * 2, Path.replace

    def busy(path, target):
        if refusals:
            raise refusals.pop()
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", busy)
    files.write_file(saved(tmp_path, "old", "a"), "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a", "new")]


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs Linux's list of open files")
def test_no_file_is_replaced_or_removed_while_we_hold_it_open(tmp_path, monkeypatch):
    """Windows would refuse that."""
    touched, held = [], []

    def watched(function):
        def call(*paths, **options):
            named = {os.path.realpath(path) for path in paths if not str(path).endswith(".lock")}
            touched.extend(named)
            held.extend(named & {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()})
            return function(*paths, **options)

        return call

    monkeypatch.chdir(tmp_path)
    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, watched(getattr(os, name)))
    for line in 2 * [
        "gen-network --nodes 20 -o town.inp --force",
        "instances export two-loop -o exported --force",
        "solve town.inp --solver ils --max-evals 2000 -o town.json",
        "validate town.json --network town.inp --write-inp sized.inp",
        "submit town.json --network town.inp --method test --authors us --to results",
        "leaderboard results -o board.md",
    ]:
        result = run(*line.split())
        assert result.status == 0, line + result.err
    assert len(touched) > 20 and held == []
