from dataclasses import replace

import pytest
import shapely

import thdp_guide
from tests.crowds import EAST, NORTH, planted


@pytest.fixture(scope="session")
def crossing():
    """Two streams that cross within half a minute, in a walled square."""
    tracks = planted([(EAST, (20, 6), 1.4), (NORTH, (20, 6), 1.1)], people=20)[0]
    walls = thdp_guide.Geometry(shapely.box(-4, -9, 34, 29))
    return thdp_guide.fit(replace(tracks, scene=thdp_guide.Scene(geometry=walls)))
