"""Each test runs a kernel of a small package of its own, in new processes."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import wdnbench as wb
from wdnbench.core.base.cores import usable_cores

KERNEL = """
from wdnbench.core.base.kernel_cache import cached
from .steps import step

@cached()
def kernel(x):
    return step(x)
"""
STEPS = "from numba import njit\nfrom .constants import GAIN\n\n@njit\ndef step(x):\n    return x {} GAIN\n"
RUN = "from toy.kernel import kernel; print(kernel(5), sum(kernel.stats.cache_hits.values()))"


@pytest.fixture
def toy(tmp_path):
    folder = tmp_path / "toy"
    folder.mkdir()
    sources = {"__init__": "", "kernel": KERNEL, "steps": STEPS.format("+"), "constants": "GAIN = 2"}
    for name, source in sources.items():
        (folder / f"{name}.py").write_text(source)
    return folder


def value_and_hits(toy, program=RUN, **variables):
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"} | variables
    done = subprocess.run(
        [sys.executable, "-B", "-c", program], cwd=toy.parent, env=environment, capture_output=True, text=True
    )
    assert done.stderr == ""
    return tuple(map(int, done.stdout.split()))


def test_a_kernel_is_compiled_again_when_anything_that_it_calls_has_changed(toy):
    assert [value_and_hits(toy), value_and_hits(toy)] == [(7, 0), (7, 1)]
    (toy / "steps.py").write_text(STEPS.format("*"))
    assert value_and_hits(toy) == (10, 0)
    (toy / "constants.py").write_text("GAIN = 3")
    assert value_and_hits(toy) == (15, 0)
    (index,) = toy.glob("__pycache__/*.nbi")  # the old ones are gone
    index.write_bytes(b"damaged")
    assert value_and_hits(toy) == (15, 0)


def test_without_a_folder_to_write_a_kernel_is_compiled_in_memory(toy):
    blocked = toy / "__pycache__"
    blocked.write_text("a file, below which not even root can write")
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"), str(blocked))
    assert value_and_hits(toy, **homes) == (7, 0)


def test_no_kernel_uses_numbas_own_cache():
    packages = [__import__(f"wdnbench.{name}", fromlist=["_"]) for name in ("bounds", "evaluator", "solvers")]
    sources = [file for package in (wb, *packages) for file in Path(package.__file__).parent.rglob("*.py")]
    assert len(sources) > 80
    assert not [file for file in sources if re.search(r"cache=True|enable_caching", file.read_text("utf-8"))]


ASIDE = """
import time
from toy.kernel import kernel
from wdnbench.core.base.kernel_aside import compile_aside
from wdnbench.core.base.kernel_cache import awaits_caching

assert awaits_caching(kernel)
compile_aside((kernel, 5))
for _ in range(600):
    time.sleep(0.1 * awaits_caching(kernel))
time.sleep(0.5)  # the index is written before the code
"""


@pytest.mark.skipif(usable_cores() < 2, reason="it needs a second core")
def test_a_kernel_compiled_aside_is_found_in_the_cache(toy):
    assert value_and_hits(toy, ASIDE + RUN) == (7, 1)
