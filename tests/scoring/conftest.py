import pytest

from tests.crowds import THREE_FLOWS, planted


@pytest.fixture(scope="session")
def model(three_flows):
    return three_flows[2]


@pytest.fixture(scope="session")
def others():
    """Other people of the model's three flows."""
    return planted(THREE_FLOWS, seed=1)[0]
