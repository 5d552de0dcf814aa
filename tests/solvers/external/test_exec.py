"""`exec:COMMAND`, with the example in C and with programs that misbehave."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import wdnbench as wb
from support.campaigns import OPTIMUM, OPTIMUM_COST, is_running, start, stored_lines, wait_until
from support.commands import run

BEST = " ".join(map(str, OPTIMUM))
PROLOGUE = f"""\
import json, os, subprocess, sys, time
BEST = {BEST!r}
def ask(line):
    print(line, flush=True)
    return sys.stdin.readline()
def leave_a_child():
    child = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"])
    with open("pids.part", "w") as file:
        print(os.getpid(), child.pid, file=file)
    os.replace("pids.part", "pids")
task = json.loads(sys.stdin.readline())
"""


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Makes a solver from lines of Python. Whatever that notes in `pids` must be gone after the test."""
    monkeypatch.chdir(tmp_path)

    def make(code, name="my solver.py"):
        Path(name).write_text(PROLOGUE + code, encoding="utf-8")
        return f"exec:{shlex.join([sys.executable, '-S', str(tmp_path / name)])}"

    yield make
    if Path("pids").exists() and sys.platform != "win32":
        wait_until(lambda: not any(is_running(int(pid)) for pid in Path("pids").read_text().split()), 10)


def test_the_example_in_c_solves_and_joins_a_campaign(tmp_path, monkeypatch):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    monkeypatch.chdir(tmp_path)
    source = Path(__file__).parents[3] / "docs" / "examples" / "descent.c"
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "-O2", "-o", "descent", source], check=True)
    flags = "--max-evals", 1000
    assert run("solve", "hanoi", "--solver", "exec:./descent", *flags, "-o", "mine.json").status == 0
    report = run("validate", "mine.json", "--network", "hanoi", "--json").json
    assert report["verdict"] == "feasible" and report["cost"] < 7.2e6  # the largest sizes cost 11 million

    command = "bench", "--instances", "hanoi", "forced-main", "--solvers", f"exec:{tmp_path / 'descent'}"
    done = run(*command, *flags, "--seeds", 2, "--jobs", 1, "-o", "out", "--format", "json")
    assert [(row["solver"], row["evaluations"], row["over_budget"]) for row in done.json] == [
        ("exec:descent", 1000, 0)
    ]
    first, second = (line["cost"] for line in stored_lines(tmp_path / "out"))
    assert first == report["cost"] != second
    assert "also needs pumping heads" in done.err


def test_the_program_is_told_its_task_and_the_cost_and_violation_of_each_design(program):
    solver = program(
        "import shutil\n"
        "for key in ('network', 'rules'): shutil.copy(task[key], '.')\n"
        "task['answers'] = [ask(BEST), ask('13 ' * 8 + ';' + '0 ' * 8)]\n"
        "json.dump(task, open('told.json', 'w'))"
    )
    problem, settings = wb.load("two-loop", min_pressure=25), {"rate": "0.5", "size": 3, "kind": "a"}
    done = wb.solve(problem, solver, seed=7, max_evals=50, parameters=settings)
    assert (done.cost, done.evaluations, done.stop_reason) == (OPTIMUM_COST, 3, "finished")
    told = json.loads(Path("told.json").read_text())
    expected = {"format": 1, "option_counts": [14] * 8, "seed": 7, "max_evals": 50, "time_limit": None}
    assert told.items() >= expected.items()
    assert told["parameters"] == done.parameters == {"rate": 0.5, "size": 3, "kind": "a"}
    assert wb.load("instance.inp").checksum == problem.checksum and not Path(told["network"]).exists()
    assert told["answers"][0] == "419000 0\n"
    largest, smallest = (list(map(float, part.split())) for part in told["answers"][1].split(";"))
    assert (largest, smallest[0]) == ([8 * 550_000, 0], 8 * 2000) and smallest[1] > 0


def test_at_a_limit_the_batch_is_cut_and_the_program_has_time_to_tidy_up(program):
    solver = program("assert ask('13 ' * 8 + ';' + BEST) == ''\nprint('bye', flush=True)\nopen('tidy', 'w')")
    done = wb.solve(wb.load("two-loop"), solver, max_evals=1)
    assert (done.cost, done.counted, Path("tidy").exists()) == (8 * 550_000, 1, True)


@pytest.mark.parametrize(
    ("code", "limits", "reason"),
    [
        ("ask(BEST); time.sleep(600)", {"max_evals": 1}, "max_evals"),
        ("ask(BEST); time.sleep(600)", {"time_limit": 1}, "time_limit"),
        ("while True: print(BEST, flush=True)", {"max_evals": 50}, "max_evals"),
        ("print(BEST); print(); print(BEST, end='')", {}, "finished"),
    ],
)
def test_a_program_that_stays_or_leaves_a_child_is_ended_and_keeps_its_result(program, code, limits, reason):
    done = wb.solve(wb.load("two-loop"), program(f"leave_a_child()\n{code}"), **limits)
    assert (done.cost, done.stop_reason) == (OPTIMUM_COST, reason)


@pytest.mark.parametrize(
    ("code", "flags", "cause"),
    [
        ("ask(BEST); sys.exit(3)", [], "crashed: the program exited with status 3"),
        ("os.kill(os.getpid(), 9)", [], "crashed: the program"),
        ("pass", [], "ended without writing a design"),
        ("ask(BEST); ask('Welcome!')", [], "line 2 from the program is no design: 'Welcome!'"),
        ("time.sleep(600)", ["--timeout", 0.5], "hung: the program wrote no design for 0.5 s; does it flush"),
        ("time.sleep(600)", ["--time-limit", 0.5], "hung: the program wrote no design within the time limit"),
        ("while True: print(';'.join([BEST] * 999))", ["--timeout", 0.5], "hung"),  # it never reads
    ],
)
def test_a_program_that_crashes_hangs_or_writes_nonsense_fails_with_the_cause(program, code, flags, cause):
    solver = program(f"leave_a_child()\n{code}")
    done = run("solve", "two-loop", "--solver", solver, *flags, "-o", "mine.json")
    assert (done.status, Path("mine.json").exists()) == (2, False)
    assert cause in done.err


def test_in_a_campaign_such_a_program_fails_only_its_own_run(program):
    solver = program(
        "if task['seed'] == 0: sys.exit(3)\n"
        "if task['seed'] == 1: leave_a_child(); ask(BEST); time.sleep(600)\n"
        "ask(task['parameters']['word'] if task['seed'] == 2 else BEST)"
    )
    solver += " --mode=a"
    flags = "--solvers", solver, "--set", f"{solver}:word=oops", "--seeds", 4, "--timeout", 1, "--jobs", 1
    done = run("bench", "--instances", "two-loop", *flags, "-o", "out", "--format", "json")
    crashed, hung, nonsense, sound = (line.get("failure") for line in stored_lines(Path("out")))
    assert "status 3" in crashed and hung.startswith("hung: the program") and "'oops'" in nonsense
    assert (sound, done.json[0]["best"], done.json[0]["failed"]) == (None, OPTIMUM_COST, 3)
    assert Path.cwd().name not in str(stored_lines(Path("out")))


@pytest.mark.skipif(sys.platform == "win32", reason="there a killed command can't end its program")
def test_the_program_does_not_outlive_a_command_that_is_killed(program, tmp_path):
    solver = program("leave_a_child(); time.sleep(600)")
    command = "wdnbench", "solve", "two-loop", "--solver", solver, "-o", "mine.json"
    with start(*command, env={**os.environ, "TMPDIR": str(tmp_path)}) as process:
        wait_until(lambda: Path("pids").exists() or process.poll() is not None)
        process.kill()
    assert process.returncode == -signal.SIGKILL


@pytest.mark.skipif(sys.platform == "win32", reason="its files have no bit for running them")
@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("", "needs a command"),
        ("./absent", "there is no program './absent'"),
        ("'./open", "can't be split"),
        ("./plain", "not executable"),
        ("text", "write ./text"),
        ("./text", "could not be started"),
    ],
)
def test_a_command_that_cannot_run_is_refused(program, command, cause):
    for name, mode in (("plain", 0o644), ("text", 0o755)):
        Path(name).write_text("words")
        Path(name).chmod(mode)
    with pytest.raises(wb.InputError, match=cause):
        wb.solve(wb.load("two-loop"), f"exec:{command}")
