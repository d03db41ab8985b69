"""Seeded properties of the parsers: any crowd comes back, and nothing else makes them crash."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.io.test_damage import read_or_refuse
from thdp_guide import read

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")
seeded = settings(
    max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
KEYS = ["id", "t", "frame", "x", "y", "z", "w", "h", "bbox", "position", "class", "frames", "1",
        "2", "x1", "y1", "x2", "y2", "date", "fps", "data", "columns", ""]  # fmt: skip
LEAVES = st.sampled_from(
    [None, True, 0, 1, -1, 2.5, 1e308, 10**30, "", "car", "2024-03-15", "\ud800"]
)
VALUES = st.recursive(
    LEAVES,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=12,
)


@st.composite
def crowds(draw):
    """Three to six people who come and go at any time, in order of id and time."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    tracks = []
    for name in np.sort(rng.choice(500, rng.integers(3, 7), replace=False)):
        frame = rng.integers(20) + np.arange(rng.integers(2, 15))
        x, y = (rng.uniform(-30, 30, 2) + rng.normal(0, 0.4, (len(frame), 2)).cumsum(axis=0)).T
        tracks.append(pd.DataFrame({"id": name, "t": frame / 2, "x": x.round(3), "y": y.round(3)}))
    return pd.concat(tracks, ignore_index=True)


def nested(table, by, inner):
    groups = [(key, rows.drop(columns=by).to_dict("records")) for key, rows in table.groupby(by)]
    return [{by: key, inner: rows} for key, rows in groups] if inner else dict(groups)


def wide(table):
    table = table.pivot(index="t", columns="id", values=["x", "y"])
    return table.set_axis([f"{axis}_{name}" for axis, name in table], axis=1).reset_index()


WRITERS = {
    "records": lambda table: table.sample(frac=1, random_state=0).to_json(orient="records"),
    "lines": lambda table: table.to_json(orient="records", lines=True),
    "frames": lambda table: json.dumps({"frames": nested(table, "t", "objects")}),
    "tracks by key": lambda table: json.dumps(nested(table, "id", None)),
    "parquet": lambda table: table.to_parquet(),
    "wide text": lambda table: wide(table).to_csv(index=False),
    "wide parquet": lambda table: wide(table).to_parquet(),
    "row names": lambda table: table.to_csv(sep=" ", index_label=False),
}


@pytest.mark.parametrize("form", WRITERS)
@settings(seeded, max_examples=8)
@given(table=crowds())
def test_any_crowd_comes_back(save, form, table):
    found = read(save(WRITERS[form](table))).to_dataframe().astype({"id": int})
    pd.testing.assert_frame_equal(found, table, check_dtype=False)


@seeded
@given(
    start=st.datetimes(datetime(1995, 1, 1), datetime(2099, 1, 1)),
    form=st.sampled_from(["%Y%m%d%H%M%S", "%Y%m%d%H%M%S%f", "%Y%m%d-%H%M%S", "%Y%m%d%H%M%S.%f"]),
)
def test_any_compact_stamp_is_its_moment(save, start, form):
    moments = [start.replace(microsecond=0, tzinfo=UTC) + timedelta(seconds=n) for n in range(70)]
    text = "id,t,x,y\n" + "".join(f"1,{at:{form}},{n},1\n" for n, at in enumerate(moments))
    assert read(save(text)).t.tolist() == [at.timestamp() for at in moments]


@settings(seeded, max_examples=60)
@given(more=st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=3), other=VALUES)
def test_any_json_is_read_or_refused(save, more, other):
    records = [{"id": 1, "t": n, "x": n, "y": 1} for n in range(3)]
    for document in ([{**record, **more} for record in records], {**more, "a": records}, [other]):
        read_or_refuse(save(json.dumps(document)), format="json")
