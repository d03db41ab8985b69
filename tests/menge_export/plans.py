"""Small plans, and a way to run them in real Menge."""

import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import shapely

from menge_export import export
from thdp_guide import Geometry, Plan, Tracks
from thdp_guide.core.scene import Scene

needs_menge = pytest.mark.skipif(
    not os.environ.get("MENGE_EXECUTABLE"), reason="needs Menge: set MENGE_EXECUTABLE"
)


@cache
def _is_release():
    with tempfile.TemporaryDirectory() as folder:
        export(hall_plan(), folder, pool=True)
        command = [os.environ["MENGE_EXECUTABLE"], "-p", "project.xml"]
        subprocess.run(command, cwd=folder, check=False, timeout=120)
        return b"undefined goal type (path)" in Path(folder, "log.html").read_bytes()


def run_menge(project, *flags):
    if b'type="path"' in project.with_name("behavior.xml").read_bytes() and _is_release():
        pytest.skip("needs a Menge newer than 0.9.2")
    command = [os.environ["MENGE_EXECUTABLE"], "-p", project.name, *flags]
    environment = {**os.environ, "OMP_NUM_THREADS": "1"}
    subprocess.run(command, cwd=project.parent, env=environment, check=True, timeout=120)
    return project.with_name("output.scb")


def plan_of(*people, geometry=None, shift=(0, 0, 0), flow=1):
    """Each person is a list of (t, x, y)."""
    ids = np.repeat(np.arange(len(people)), [len(person) for person in people])
    tracks = Tracks.from_arrays(ids, *(np.concatenate(people) + np.array(shift)).T)
    plan = Plan.from_tracks(tracks, flow)
    scene = Scene(name="Hall <&> é", geometry=geometry or Geometry())
    return Plan(**{**vars(plan), "scene": scene})


def hall_plan():
    """Five people round a pillar, on a map grid and a Unix clock, with an hour's lull.

    `sample/` and `per-person/` hold what Menge wrote for it.
    """
    east, north = 450_000, 5_400_000
    area = shapely.box(east, north, east + 12, north + 8)
    pillar = shapely.box(east + 5, north + 3, east + 7, north + 5)
    return plan_of(
        [(0, 1, 4), (3, 4.5, 5.6), (5.5, 7.5, 5.6), (9, 11, 4)],
        [(1.2, 11, 1), (4, 8, 1), (7, 8, 1), (11, 1, 1)],
        [(18, 1, 7), (22, 4, 7), (25, 11, 7)],
        [(3600, 2, 1), (3605, 2, 7)],
        [(3620.5, 10, 7), (3624, 10, 1)],
        geometry=Geometry(area, (pillar,)),
        shift=(1_700_000_000, east, north),
    )


def gate_plan(people=60, span=60, seed=0):
    """Two flows in a hall with a pillar. Flow 1 passes it on both sides, mostly early. Flow 7 is
    slower, comes the other way, and stops for 4 s at (9, 7)."""
    rng, walks = np.random.default_rng(seed), []
    flow = np.where(np.arange(people) % 3, 1, 7)
    for number in flow:
        if number == 1:
            way = [(1, 4), (6, 4 + rng.choice([-2.3, 2.3])), (11, 4)]
            entry, speed, stops = span * rng.beta(1, 3), rng.normal(1.4, 0.1), [0, 0]
        else:
            way = [(11, 7), (9, 7), (9, 7), (1, 7)]
            entry, speed, stops = span * rng.uniform(0.5, 1), rng.normal(0.9, 0.1), [0, 4, 0]
        xy = np.add(way, (0, rng.normal(0, 0.15)))
        seconds = np.hypot(*np.diff(xy, axis=0).T) / speed + stops
        walks.append(np.c_[entry + np.r_[0, np.cumsum(seconds)], xy])
    hall = Geometry(shapely.box(0, 0, 12, 8), (shapely.box(5, 3, 7, 5),))
    return plan_of(*walks, geometry=hall, flow=flow)


def random_plan(seed, people=12, span=90):
    """Wanderers on open ground who change pace and stop, a few for less than one step."""
    rng = np.random.default_rng(seed)
    walks = []
    for _ in range(people):
        legs = rng.integers(1, 8)
        seconds = rng.uniform(0.4, 3, legs) * rng.choice([1, 0.02], p=[0.9, 0.1])
        speed = rng.choice([0, 0.2, 0.8, 1.4, 3.5], legs, p=[0.15, 0.1, 0.3, 0.35, 0.1])
        angle = rng.uniform(0, 7) + np.cumsum(rng.normal(0, 0.5, legs))
        steps = np.c_[seconds, seconds * speed * np.cos(angle), seconds * speed * np.sin(angle)]
        first = [rng.uniform(0, span), *rng.uniform(-20, 20, 2)]
        walks.append(np.cumsum([first, *steps], axis=0))
    return plan_of(*walks)


def lag(tracks, plan):
    """How far each point is from where the plan has that person at that time."""
    targets = plan.to_tracks()
    return np.hypot(*(tracks.xy - targets.positions_at(tracks.id.astype(int), tracks.t)).T)


def crossings(tracks):
    same = np.diff(tracks.index) == 0
    return tracks.scene.geometry.crossed_by(tracks.xy[:-1][same], tracks.xy[1:][same]).sum()


def write_scb(path, frames, time_step=0.1):
    """Version 2.0, from positions of shape (frames, agents, 2)."""
    frames = np.asarray(frames)
    agents = frames.shape[1]
    header = b"2.0\0" + np.int32(agents).tobytes() + np.float32(time_step).tobytes()
    records = np.pad(frames, ((0, 0), (0, 0), (0, 1))).astype("<f4")
    path.write_bytes(header + bytes(4 * agents) + records.tobytes())
    return path
