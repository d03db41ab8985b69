"""Who crosses the station when, and the way each would walk in an empty hall."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array, offsets_of

FRAME = 0.2  # seconds
PERIOD = 900.0  # seconds in which people enter

Gate = tuple[float, float, float]  # x, y, and how far people spread to either side


@dataclass(frozen=True)
class Journey:
    share: float
    gates: tuple[Gate, ...]
    peaks: tuple[tuple[float, float], ...]  # mean and deviation of entry times; none is steady
    speed: float
    parties: tuple[float, ...] = (1,)  # how often people come alone, as two, as three and so on
    buys_ticket: bool = False


WEST, EAST, METRO = (-2.4, 11, 2.0), (44.4, 13.5, 1.6), (28.5, -2.4, 1.6)
PLATFORM_1, PLATFORM_2 = (12.5, 26.4, 1.6), (31.5, 26.4, 1.6)
MACHINES = ((8.8, 1.4), (10.3, 1.4), (11.8, 1.4), (13.3, 1.4))

RUSH_HOUR = ((430, 75), (430, 75), (450, 220))
TRAINS_1 = ((110, 11), (390, 13), (390, 13), (690, 11))
TRAINS_2 = ((240, 11), (530, 13), (810, 11), (500, 220))  # and those who linger

AT_WORK, TRAVELLING, AT_LEISURE = (0.93, 0.07), (0.72, 0.2, 0.05, 0.03), (0.4, 0.4, 0.1, 0.1)

JOURNEYS = (
    # Commuters from the west street, north of the booth to the far platform.
    Journey(0.20, (WEST, (3, 11.7, 1.6), (11.5, 17, 1.0), (21, 17.8, 1.4), (29.3, 20.8, 1.2),
                   PLATFORM_2), RUSH_HOUR, 1.5, AT_WORK),
    # Off the trains: south of the booth to the metro, and out to the east street.
    Journey(0.20, (PLATFORM_1, (13.2, 22, 1.2), (15.8, 15, 1.0), (17.5, 8.8, 1.1), (25, 4.6, 1.0),
                   (28, 0.8, 1.3), METRO), TRAINS_1, 1.35, TRAVELLING),
    Journey(0.14, (PLATFORM_2, (32, 22, 1.4), (35.5, 16.5, 1.4), (41, 13.9, 1.4), EAST),
            TRAINS_2, 1.3, TRAVELLING),
    # Through the hall from street to street, at a stroll.
    Journey(0.13, (EAST, (40, 12.8, 1.3), (33, 7.6, 1.4), (21, 6.2, 1.4), (14, 9.2, 0.9),
                   (9, 11, 0.9), (2, 11, 1.7), WEST), (), 1.1, AT_LEISURE),
    # Up from the metro, hurrying for a train that leaves soon.
    Journey(0.13, (METRO, (28.6, 2, 1.4), (27, 11, 1.4), (22.5, 17, 1.1), (15, 20.6, 1.1),
                   PLATFORM_1), ((150, 35), (440, 40), (730, 35)), 1.75, AT_WORK),
    Journey(0.09, (METRO, (29.3, 1, 1.2), (35, 4.6, 1.3), (39.3, 11, 1.0), (42, 13, 1.1), EAST),
            ((680, 120),), 1.3, TRAVELLING),
    # Travellers who stop for a ticket. The machine comes after the third gate.
    Journey(0.11, (WEST, (1.5, 10, 1.2), (6, 5, 1.0), (13.2, 5.5, 0.7), (12.8, 10, 0.7),
                   (10.2, 15, 1.0), (11.8, 22, 1.0), PLATFORM_1), (), 1.15, buys_ticket=True),
)  # fmt: skip


def draw_journeys(people: int, rng: np.random.Generator) -> tuple[Tracks, Array]:
    """Everyone's intended walk, in order of entry and on one grid of frames; and their party."""
    kinds, sizes = _parties(people, rng)
    entries = np.array([_entry_time(JOURNEYS[kind], rng) for kind in kinds])
    order = np.argsort(entries)
    machine_free = np.zeros(len(MACHINES))
    walks, times = [], []
    for kind, entry, size in zip(kinds[order], entries[order], sizes[order], strict=True):
        journey = JOURNEYS[kind]
        speed = journey.speed * np.exp(0.13 * np.clip(rng.normal(), -2.5, 2.5) - 0.05 * (size - 1))
        points = _own_points(np.array(journey.gates), rng)
        if journey.buys_ticket:
            machine = int(np.argmin(machine_free + rng.uniform(0, 1, len(MACHINES))))
            there = _walk(np.vstack([points[:3], MACHINES[machine]]), speed, rng)
            standing = np.tile(there[-1], (int(rng.uniform(6, 20) / FRAME), 1))
            onward = _walk(np.vstack([there[-1], points[3:]]), speed, rng)
            machine_free[machine] = entry + (len(there) + len(standing)) * FRAME
            walk = np.vstack([there, standing, onward])
        else:
            walk = _walk(points, speed, rng)
        walks += _side_by_side(walk, size, rng) if size > 1 else [walk]
        times += [(round(entry / FRAME) + np.arange(len(walk))) * FRAME] * size
    tracks = Tracks(
        names=np.arange(people) + 1,
        offsets=offsets_of([len(walk) for walk in walks]),
        t=np.concatenate(times),
        xy=np.concatenate(walks),
    )
    return tracks, np.repeat(np.arange(len(sizes)), sizes[order])


def _parties(people: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """The journey and the size of each party. The last is cut short to make up the number."""
    mean = np.array([np.dot(one.parties, 1 + np.arange(len(one.parties))) for one in JOURNEYS])
    chance = np.array([journey.share for journey in JOURNEYS]) / mean
    kinds = rng.choice(len(JOURNEYS), people, p=chance / chance.sum())
    sizes = [1 + rng.choice(len(JOURNEYS[k].parties), p=JOURNEYS[k].parties) for k in kinds]
    kept = np.diff(np.minimum(np.cumsum(sizes), people), prepend=0)
    return kinds[kept > 0], kept[kept > 0]


def _side_by_side(walk: Array, size: int, rng: np.random.Generator) -> list[Array]:
    """A couple or a three walks abreast, and a family of four two by two. Each sways a little."""
    ahead = np.gradient(walk, axis=0)
    ahead /= np.hypot(*ahead.T)[:, None]
    abreast = 2 if size == 4 else size
    row, place = np.divmod(np.arange(size), abreast)
    places = np.c_[(place - place.mean()) * rng.uniform(0.6, 0.8), row.mean() - row]
    places[:, 1] += rng.normal(0, 0.12, size)
    seconds = np.arange(len(walk))[:, None] * FRAME
    walks = []
    for own in places:
        left, on = (own + 0.07 * np.sin(seconds / rng.uniform(1, 3, 2) + rng.uniform(0, 7, 2))).T
        walks.append(walk + left[:, None] * ahead[:, ::-1] * (-1, 1) + on[:, None] * ahead)
    return walks


def _entry_time(journey: Journey, rng: np.random.Generator) -> float:
    if not journey.peaks:
        return rng.uniform(0, PERIOD)
    return rng.normal(*journey.peaks[rng.integers(len(journey.peaks))]) % PERIOD


def _own_points(gates: Array, rng: np.random.Generator) -> Array:
    """Where one person passes each gate. People tend to keep to their side of the stream."""
    along = np.gradient(gates[:, :2], axis=0)
    for end in (0, -1):  # Doors lie along the axes.
        along[end, np.argmin(np.abs(along[end]))] = 0
    across = along[:, ::-1] * (-1, 1) / np.hypot(*along.T)[:, None]
    side = np.tanh(0.7 * rng.normal() + 0.3 * rng.normal(size=len(gates)))
    return gates[:, :2] + across * (side * gates[:, 2])[:, None]


def _walk(points: Array, speed: float, rng: np.random.Generator) -> Array:
    """A position a frame along a smooth curve through the points, at a pace that drifts."""
    knots = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    curve = CubicSpline(knots, points, bc_type="natural")(np.linspace(0, knots[-1], 200))
    steps = np.hypot(*np.diff(curve, axis=0).T)
    waves = np.cumsum(steps)[:, None] / rng.uniform(1.5, 6, 3) + rng.uniform(0, 2 * np.pi, 3)
    clock = np.r_[0, np.cumsum(steps / (speed * (1 + 0.04 * np.sin(waves).sum(axis=1))))]
    frames = np.linspace(0, clock[-1], round(clock[-1] / FRAME) + 1)
    return np.stack([np.interp(frames, clock, column) for column in curve.T], axis=1)
