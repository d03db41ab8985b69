"""Small planted crowds."""

from dataclasses import replace

import numpy as np

from thdp_guide import Tracks
from thdp_guide.model import model_to_state


def planted(flows, people=80, seed=0, step=0.5, width=0.6):
    """Tracks and their labels. A flow is (waypoints, (mean, spread) of entry, mean speed)."""
    rng, rows, labels = np.random.default_rng(seed), [], []
    for label, (waypoints, (middle, spread), speed) in enumerate(flows):
        for _ in range(people):
            path = np.array(waypoints, float) + rng.normal(0, width, (len(waypoints), 2))
            along = np.r_[0, np.cumsum(np.hypot(*np.diff(path, axis=0).T))]
            pace = speed * np.exp(rng.normal(0, 0.06))
            t = np.arange(0, along[-1] / pace, step)
            xy = np.array([np.interp(t * pace, along, column) for column in path.T]).T
            xy += rng.normal(0, 0.02, xy.shape)
            rows.append(np.c_[np.full(len(t), len(labels)), t + rng.normal(middle, spread), xy])
            labels.append(label)
    return Tracks.from_arrays(*np.concatenate(rows).T), np.array(labels)


EAST = [(0, 10), (30, 10)]
NORTH = [(15, -5), (15, 25)]
BENT = [(30, 22), (8, 20), (2, 0)]
THREE_FLOWS = [(EAST, (300, 120), 1.4), (NORTH, (150, 40), 1.1), (BENT, (450, 60), 1.3)]
# Within a minute or so, for tests of files: a run costs by its length.
BRIEF_FLOWS = [(way, (40, 10), speed) for way, _, speed in THREE_FLOWS]


def with_scene(model, **changes):
    return replace(model, site=replace(model.site, scene=replace(model.site.scene, **changes)))


def as_format_1(model):
    """The state of a model of format 1, without the guidance, which opening it does not read."""
    state, real = model_to_state(model), model.recording.to_state()
    notes = {name: state["notes"][name] for name in ("convergence", "fragments")}
    kept = {name: state[name] for name in ("flows", "settings", "seed")}
    return real | kept | {"scene": state["site"]["scene"], "notes": notes, "guidance": {}}


def steps_of(plan):
    """The two ends of every step of every target."""
    within = np.ones(len(plan.target_t) - 1, bool)
    within[plan.offsets[1:-1] - 1] = False
    return plan.target_xy[:-1][within], plan.target_xy[1:][within]


def tracks_of(walks):
    """Tracks from each person's rows of t, x, y. They are named by their places in the list."""
    ids = np.repeat(np.arange(len(walks)), [len(walk) for walk in walks])
    return Tracks.from_arrays(ids, *np.concatenate(walks).T)


def parties(flows, count=60, seed=0, gap=0.7, slowing=0.05, period=900):
    """Parties who walk abreast, and each track's party. A flow is (start, goal, sizes).

    `sizes` lists the sizes to draw from, or is a function that gives that list for a time.
    """
    rng, walks, party = np.random.default_rng(seed), [], []
    for number in range(count * len(flows)):
        *ends, sizes = flows[number % len(flows)]
        (start, goal), entry = rng.normal(ends, 1.0), rng.uniform(0, period)
        size = rng.choice(sizes(entry) if callable(sizes) else sizes)
        speed, way = rng.normal(1.4, 0.1) - slowing * (size - 1), np.hypot(*(goal - start))
        t, ahead = np.arange(0, way / speed, 0.4), (goal - start) / way
        for place in (np.arange(size) - (size - 1) / 2) * gap:
            xy = start + t[:, None] * speed * ahead + place * ahead[::-1] * (-1, 1)
            walks.append(np.c_[entry + t, xy + rng.normal(0, 0.03, xy.shape)])
            party.append(number)
    return tracks_of(walks), np.array(party)
