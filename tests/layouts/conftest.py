import json

import pytest
import shapely

from thdp_guide import Model

HALL = {
    "geometry": {"area": shapely.box(0, 0, 20, 10).wkt},
    "entrances": {
        "west": shapely.box(0, 2, 1, 8).wkt,
        "east": shapely.box(19, 2, 20, 8).wkt,
        "north": shapely.box(12, 9, 15, 10).wkt,
    },
    "areas": {"cafe": shapely.box(3, 0, 8, 3).wkt},
    "trips": "trips.csv",
}
TRIPS = "from,to,start,end,people\nwest,east,0,60,20\n"


@pytest.fixture
def write_hall(tmp_path):
    """Keywords replace the hall's keys."""

    def write(table=TRIPS, **changes):
        (tmp_path / "trips.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
        (tmp_path / "hall.yaml").write_text(json.dumps(HALL | changes, indent=1))
        return tmp_path / "hall.yaml"

    return write


@pytest.fixture
def hall(write_hall):
    return lambda *table, **changes: Model.load(write_hall(*table, **changes))
