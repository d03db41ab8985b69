import pytest

import thdp_guide
from tests.crowds import EAST, NORTH, planted


@pytest.fixture(scope="session")
def model():
    """Two streams that cross within a minute, so that the engine's settings matter."""
    return thdp_guide.fit(planted([(EAST, (40, 15), 1.4), (NORTH, (40, 15), 1.1)], people=40)[0])
