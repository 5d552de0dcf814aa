"""Times commands on a machine that has compiled nothing yet, against importing wntr. Use idle cores."""

import argparse
import os
import statistics
import tempfile

from common import measure_process, print_table

COMMAND = "from wdnbench.cli.main import main; main()"


def first_run(command):
    with tempfile.TemporaryDirectory() as empty:
        os.environ["NUMBA_CACHE_DIR"] = empty
        words = [*command.split(), "-o", f"{empty}/best.json"]
        return [measure_process(COMMAND, *words).seconds for _ in range(2)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commands", nargs="*", default=["solve hanoi", "bound hanoi"])
    parser.add_argument("--rounds", type=int, default=3)
    asked, rows = parser.parse_args(), []
    for command in asked.commands:
        times = [(*first_run(command), measure_process("import wntr").seconds) for _ in range(asked.rounds)]
        first, second, peer = map(statistics.median, zip(*times, strict=True))
        rows.append(
            [
                f"`wdnbench {command}`",
                *(f"{each:.1f} s" for each in (first, second, peer)),
                f"{first / peer:.1f}",
            ]
        )
    print_table(["Command", "First run", "Later runs", "`import wntr`", "First run over that"], rows)


if __name__ == "__main__":
    main()
