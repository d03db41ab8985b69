import pytest

import thdp_guide
from benchmarks.recordings import halves
from tests.crowds import THREE_FLOWS, planted
from thdp_guide.demo import station


@pytest.fixture(scope="session")
def model(three_flows):
    return three_flows[2]


@pytest.fixture(scope="session")
def others():
    """Other people of the model's three flows."""
    return planted(THREE_FLOWS, seed=1)[0]


@pytest.fixture(scope="session")
def hall():
    """A model of half of the demo's people, with its walls and groups, and the other half."""
    train, held = halves(station())
    return thdp_guide.fit(train), held
