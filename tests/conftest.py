import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def own_cache(tmp_path_factory):
    """Keeps the tests out of the user's download cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WDNBENCH_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_works():
    """A shell starts a background job with that signal ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def public_networks():
    folder = os.environ.get("WDNBENCH_DATA")
    if not folder or not Path(folder, "network-balerma").is_dir():
        pytest.skip("needs other people's network files: set WDNBENCH_DATA to the folder that holds them")
    return Path(folder)


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"
