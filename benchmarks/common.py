"""What the benchmark scripts share."""

import subprocess
import sys
import time
from typing import NamedTuple

from tabulate import tabulate

_WITH_PEAK_MEMORY = """
import atexit, resource, sys
scale = 1 if sys.platform == "darwin" else 1024
usage = lambda: resource.getrusage(resource.RUSAGE_SELF)
atexit.register(lambda: print("peak", usage().ru_maxrss * scale, file=sys.stderr))
"""


class Measurement(NamedTuple):
    seconds: float
    megabytes: float


def print_table(header, rows):
    print(tabulate(rows, header, tablefmt="pipe", disable_numparse=True))


def omega_text(report):
    return "" if report.critical_omega is None else f"{report.critical_omega:.4f}"


def measure_process(code, *arguments):
    """Wall time and peak memory of Python code in a process of its own. Not for Windows."""
    start = time.perf_counter()
    command = [sys.executable, "-c", _WITH_PEAK_MEMORY + code, *map(str, arguments)]
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=True)
    return Measurement(time.perf_counter() - start, int(done.stderr.rsplit("peak", 1)[1]) / 1e6)
