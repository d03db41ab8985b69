"""Real floor plans, and floors with very many corners.

    python -m benchmarks.floors [plans] [pillars] [site] [growth]

`plans` needs the folder `plans` beside THDP_GUIDE_DATA. The others need an idle Linux machine and
the extra `benchmark`. The exit status is 1 if a target is missed.
"""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from PIL import Image

import thdp_guide
from benchmarks.processes import Commands
from benchmarks.recordings import recording
from benchmarks.targets import Figure, run_in_folders, timed
from thdp_guide.io.floors.reading import read_floor
from thdp_guide.io.floors.summary import floor_figures

_ROBOT = "willow-2010-02-18-0.10"
_HOUSE = {"unit": "in", "wall_layers": "A-WALL", "floor_layers": "A-FOOTPRINT"}
# Each plan's options, its true square metres, and the error allowed.
_PLANS = {
    "gallery.dxf": ({}, 685.5, 0.02),
    "iso-office.dxf": ({}, 204.9, 0.02),
    f"{_ROBOT}.yaml": ({}, 1092.0, 0.05),
    "house.dxf": (_HOUSE, 197.0, 0.02),
}


def plans(folder: Path) -> Iterator[Figure]:
    """Their areas, and 100 people who cross two of them, half of them each way."""
    plans = Path(os.environ["THDP_GUIDE_DATA"]).parent / "plans"
    for name, (options, true, error) in _PLANS.items():
        area = floor_figures(read_floor({"file": plans / name, **options}).geometry)["floor_area"]
        yield f"{name}, m2", area, f"{true * (1 - error):.1f} to {true * (1 + error):.1f}"
    crossings = {
        "gallery.dxf": ((-13.5, -2.5), (22.5, 11)),
        f"{_ROBOT}.yaml": ((17, 55.5), (27, 6)),
    }
    cells = np.asarray(Image.open(plans / f"{_ROBOT}.pgm"))[::-1]
    for name, ends in crossings.items():
        layout = _layout(folder, str(plans / name), *ends, people=100, seconds=60)
        for seed in range(3):
            tracks, seconds = _run(layout, seed)
            in_wall = tracks.scene.geometry.blocks(tracks.xy)
            if name.startswith(_ROBOT):  # By the map's own cells.
                column, row = (tracks.xy / 0.1).astype(int).T
                in_wall |= (255 - cells[row, column].astype(int)) / 255 >= 0.196
            yield f"{name[:7]}, seed {seed}: arrived", tracks.notes["arrived"], ">= 100"
            yield "points in a wall", int(in_wall.sum()), "<= 0"
            yield "CPU, s", seconds, ""


def pillars(folder: Path) -> Iterator[Figure]:
    """The demo with 1,000 pillars of 0.2 m, about 1 m apart all over its floor."""
    model, ours = thdp_guide.fit(recording("demo")), Commands(folder)
    model.save(folder / "plain.thdp")
    floor = model.scene.geometry.free_space(()).buffer(-0.6)
    left, bottom, right, top = floor.bounds
    grid = np.mgrid[left:right:0.9, bottom:top:0.9].reshape(2, -1).T
    middles = np.random.default_rng(0).permutation(grid[shapely.contains_xy(floor, grid)])[:1000]
    posts = shapely.buffer(shapely.points(middles), 0.1, quad_segs=4)
    yield "pillars", len(posts), ">= 1000"
    plain = "simulate plain.thdp -o crowd.csv"
    more = plain + "".join(f" --obstacle '{post.wkt}'" for post in posts)
    for words in (plain, more):
        ours.seconds(words)
    usual, seconds = np.median([[ours.seconds(one) for one in (plain, more)] for _ in range(3)], 0)
    yield "simulate, s", usual, ""
    yield "with pillars, s", seconds, ""
    yield "over that", seconds / usual, "<= 3"
    yield "peak GB", ours.seconds_and_gigabytes(more)[1], "<= 1"


def site(folder: Path) -> Iterator[Figure]:
    """700 m by 700 m, with three fences that have a gate of 0.6 m in every 7 m."""
    fences = [
        shapely.box(x, y + 0.3, x + 1.5, y + 6.7) for x in (150, 350, 550) for y in range(0, 700, 7)
    ]
    walls = {"area": shapely.box(0, 1, 700, 699).wkt, "obstacles": [one.wkt for one in fences]}
    layout = _layout(folder, walls, (5, 100), (695, 600), people=1000, seconds=300)
    tracks, _ = _run(layout, 0)
    yield "arrived", tracks.notes["arrived"], ">= 1000"
    yield "points in a wall", int(tracks.scene.geometry.blocks(tracks.xy).sum()), "<= 0"
    seconds, memory = Commands(folder).seconds_and_gigabytes(f"run {layout.name} -o out")
    yield "run, s", seconds, ""
    yield "peak GB", memory, "<= 2"


def growth(folder: Path) -> Iterator[Figure]:
    """The same 200 people cross 40 m of a field of round pillars, which is ever larger."""
    for side in (16, 32, 54, 76):
        middles = 3.0 * np.mgrid[:side, :side].reshape(2, -1).T + 1.5
        posts = shapely.buffer(shapely.points(middles), 0.3, quad_segs=4)
        shapes = [shapely.box(0, 0, 3 * side, 3 * side), *posts]
        (folder / "field.wkt").write_text("\n".join(shapely.to_wkt(shapes, 3)))
        layout = _layout(folder, "field.wkt", (3, 3), (33, 30), people=200, seconds=60)
        words = f"simulate {layout.name} -o crowd.csv"
        if side == 16:
            Commands(folder).seconds(words)  # It may have to compile.
        seconds, memory = Commands(folder).seconds_and_gigabytes(words)
        yield f"{16 * side**2:,} corners: simulate, s", seconds, ""
        yield "peak GB", memory, ""


def _layout(folder: Path, walls: Any, *ends: tuple, people: int, seconds: float) -> Path:
    entrances = {name: {"centre": at, "radius": 1.2} for name, at in zip("ab", ends, strict=True)}
    trips = [
        {"from": origin, "to": goal, "start": 0, "end": seconds, "people": people // 2}
        for origin, goal in ("ab", "ba")
    ]
    path = folder / "layout.json"
    path.write_text(json.dumps({"geometry": walls, "entrances": entrances, "trips": trips}))
    return path


def _run(layout: Path, seed: int) -> tuple[thdp_guide.Tracks, float]:
    return timed(lambda: thdp_guide.simulate(thdp_guide.load(layout).sample(seed=seed), seed=seed))


if __name__ == "__main__":
    raise SystemExit(run_in_folders(__doc__, plans, pillars, site, growth))
