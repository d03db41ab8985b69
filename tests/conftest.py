import gc
import os
from functools import cache, update_wrapper
from pathlib import Path

import pytest

import thdp_guide
from tests.crowds import THREE_FLOWS, planted
from thdp_guide import demo
from thdp_guide.cli import main

# A worker takes whole files, so a long one that came last would leave the other worker idle.
LONG_FILES = ("test_pages", "test_gym", "test_interruption", "test_recovery")

# numba and the libraries leave millions of lasting objects, which each search for garbage visits.
gc.set_threshold(100_000, 20, 20)

# The demo's crowd takes seconds to make, and many files ask for it. Tracks are read-only.
_station = cache(demo.station)
demo.station = update_wrapper(lambda seed=0, people=600: _station(seed, people), demo.station)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.stem not in LONG_FILES)


@pytest.fixture(scope="session")
def opentraj():
    """OpenTraj's `datasets` folder. Its siblings `formats` and `menge` hold other real files."""
    folder = os.environ.get("THDP_GUIDE_DATA")
    if not folder:
        missing = pytest.fail if os.environ.get("CI") else pytest.skip
        missing("needs real recordings: set THDP_GUIDE_DATA to OpenTraj's datasets folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "demo"
    assert main(["demo", "-o", str(folder)]) == 0
    return folder


@pytest.fixture(scope="session")
def small_demo(tmp_path_factory):
    """Only two minutes of the rush hour, since a run costs by its length as well as its people."""
    crowd = demo.station()
    rush = crowd.select((crowd.entry_time > 340) & (crowd.entry_time < 460))
    folder = tmp_path_factory.mktemp("small") / "demo"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("thdp_guide.demo.station", lambda seed: rush)
        assert main(["demo", "-o", str(folder)]) == 0
    return folder


@pytest.fixture(scope="session")
def three_flows():
    """Planted tracks, their labels, and the model fitted on them."""
    tracks, labels = planted(THREE_FLOWS)
    return tracks, labels, thdp_guide.fit(tracks)
