import pytest

import thdp_guide
from thdp_guide.demo import station


@pytest.fixture(scope="package")
def model():
    return thdp_guide.fit(station(people=300), sweeps=30)
