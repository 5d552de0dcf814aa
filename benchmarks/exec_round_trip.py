"""What it costs a solver to be another program: time for each design, through `exec:` and in Python.

The program is the least that C can do, so the difference is our side and the pipes. Run it on idle cores.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from common import print_table

import wdnbench as wb

REPEATER = r"""
#include <stdio.h>
#include <stdlib.h>
int main(int argc, char **argv) {
    int pipes = atoi(argv[1]), batch = atoi(argv[2]), length = 2 * pipes * batch;
    char *line = malloc(length), *answer = NULL;
    size_t room = 0;
    for (int at = 0; at < length; at++) line[at] = at % 2 == 0 ? '5' : (at + 1) % (2 * pipes) ? ' ' : ';';
    line[length - 1] = '\n';
    while (getline(&answer, &room, stdin) > 0) {
        fwrite(line, 1, length, stdout);
        fflush(stdout);
    }
}
"""


def microseconds(problem, solver, designs):
    """The least of three runs, since other work can only add."""
    return 1e6 * min(wb.solve(problem, solver, max_evals=designs).seconds for _ in range(3)) / designs


def row(program, name, batch):
    problem, designs = wb.load(name), 5000 if batch == 1 else 50_000
    x = np.full((batch, len(problem.option_counts)), 5)

    def in_python(search):
        while True:
            search.evaluate(x, violation=True)

    ours = microseconds(problem, in_python, designs)
    theirs = microseconds(problem, f"exec:{program} {x.shape[1]} {batch}", designs)
    return [f"`{name}`", batch, f"{ours:.1f}", f"{theirs:.1f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "repeater")
        subprocess.run(["cc", "-O2", "-x", "c", "-o", program, "-"], input=REPEATER, text=True, check=True)
        rows = [row(program, name, batch) for name in ("hanoi", "small-500-looped-1") for batch in (1, 100)]
    print_table(["Instance", "Batch", "Python, µs", "`exec:`, µs"], rows)
