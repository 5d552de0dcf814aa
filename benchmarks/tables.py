"""How the time to check a table grows with its size, in CPU seconds. Takes about two minutes."""

import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from common import print_table
from openpyxl import Workbook

import wdnbench as wb
from wdnbench.core.formats.solution_files import read_claims
from wdnbench.core.formats.tables.claims.claim import Hints
from wdnbench.validate.review import Proved, Review


def save(rows, path):
    if path.suffix == ".xlsx":
        book = Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
        return path
    start, between, end = {
        ".csv": ("", ",", ""),
        ".md": ("| ", " | ", " |"),
        ".tex": ("", " & ", r" \\"),
    }.get(path.suffix, ("", " ", ""))
    text = "\n".join(start + between.join(map(str, row)) + end for row in rows)
    path.write_text(rf"\begin{{tabular}}{{l}}{text}\end{{tabular}}" if path.suffix == ".tex" else text)
    return path


def seconds(work):
    def once():
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(3))


def reading(problem, designs, path):
    sizes = np.random.default_rng(0).choice(problem.catalog.nominal, (len(problem.decision_ids), designs))
    rows = [[pipe, *row] for pipe, row in zip(problem.decision_ids, sizes.tolist(), strict=True)]
    save([["Pipe", *(f"M{number}" for number in range(designs))], *rows], path)
    found = read_claims(path, problem, Hints())
    assert [type(each.claim) for each in found] == [wb.Solution] * designs
    return seconds(lambda: read_claims(path, problem, Hints()))


def refusing(problem, count, path):
    save([["Pipe", "Diameter"], *([1 + row % 30, 12] for row in range(count))], path)

    def read():
        with suppress(wb.InputError):
            wb.read_solution(path, problem)
            raise AssertionError("the repeated pipe was taken")

    return seconds(read)


def auditing(problem, count, path):
    last = len(problem.catalog.nominal) - 1
    x = last - (np.random.default_rng(0).random((count, len(problem.decision_ids))) < 0.1)
    true = wb.Evaluator(problem).evaluate(x, network_resilience=True)
    figures = np.column_stack([true.cost, true.network_resilience, np.array(problem.catalog.nominal)[x]])
    save([["Cost", "In", *problem.decision_ids], *figures.tolist()], path)

    def audit():
        review = Review(problem, Proved())
        review.add_file(path, Hints())
        assert len(review.fronts[0].flags) == count

    return seconds(audit)


def main():
    hanoi = wb.load("hanoi")
    small, large = (wb.generate(nodes=nodes, loops=nodes // 8, seed=1) for nodes in (900, 9000))
    pipes = [len(problem.decision_ids) for problem in (small, large)]
    rows = []

    def add(what, work, first, second):
        times = work(first), work(second)
        rows.append((what, *(f"{each:.3f} s" for each in times), f"{times[1] / times[0]:.1f}"))

    with tempfile.TemporaryDirectory() as folder:
        for kind in ("csv", "xlsx", "tex", "md", "txt"):
            path = Path(folder, f"table.{kind}")
            what = f"Reading 5 designs of {pipes[0]:,} and {pipes[1]:,} pipes, .{kind}"
            add(what, partial(reading, designs=5, path=path), small, large)
        path = Path(folder, "table.csv")
        add("Reading 100 and 1,000 designs of hanoi", partial(reading, hanoi, path=path), 100, 1000)
        add("A front of 100 and 1,000 designs of hanoi", partial(auditing, hanoi, path=path), 100, 1000)
        for kind, count in (("csv", 100_000), ("tex", 100_000), ("xlsx", 10_000)):
            what = f"Refusing a repeated pipe in {count:,} and {10 * count:,} rows, .{kind}"
            add(what, partial(refusing, hanoi, path=Path(folder, f"table.{kind}")), count, 10 * count)
    print_table(("What", "Smaller", "Larger", "Ratio"), rows)


if __name__ == "__main__":
    main()
