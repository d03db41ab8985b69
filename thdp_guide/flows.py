"""What a model says of its flows and of single tracks, as plain data."""

from dataclasses import dataclass

import numpy as np

from thdp_guide.arrays import Array
from thdp_guide.errors import InputError
from thdp_guide.thdp.posterior import Posterior
from thdp_guide.tracks import Tracks

Range = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Flow:
    """One flow. `start`, `goal` (metres) and `speed` (metres a second) are its people's medians."""

    number: int  # from 1, by size
    people: int
    share: float  # of all people
    start: tuple[float, float]
    goal: tuple[float, float]
    speed: float


@dataclass(frozen=True, kw_only=True)
class Anomaly:
    """An unusual track. `space`, `time` and `speed` add up to 1, and say what is odd about it."""

    track: str  # its name
    flow: int  # the one that it is most like
    surprise: float  # nats an observation, beyond the usual for the real crowd
    space: float
    time: float
    speed: float


def describe_flows(walkers: Tracks, flow: Array) -> list[Flow]:
    start, goal = walkers.xy[walkers._first], walkers.xy[walkers._last]
    paced = walkers.resample(1.0)
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(paced.xy, axis=0).T))]
    seconds = np.diff(paced.offsets) - 1
    brief = np.hypot(*(goal - start).T) / (walkers.t[walkers._last] - walkers.t[walkers._first])
    lasting = (along[paced._last] - along[paced._first]) / np.maximum(seconds, 1)
    table = np.c_[start, goal, np.where(seconds > 0, lasting, brief)]
    flows = []
    for number, people in enumerate(np.bincount(flow).tolist()):
        x, y, goal_x, goal_y, speed = np.median(table[flow == number], axis=0).tolist()
        places = {"start": (x, y), "goal": (goal_x, goal_y)}
        share = people / len(flow)
        flows.append(Flow(number=number + 1, people=people, share=share, speed=speed, **places))
    return flows


def shares_given(posterior: Posterior, period: Range | None, speed: Range | None) -> Array:
    shares = posterior.weights.copy()
    for name, span, profiles in (
        ("period", period, posterior.time),
        ("speed", speed, posterior.speed),
    ):
        if span is None:
            continue
        if np.shape(span) != (2,) or not span[0] < span[1]:
            raise InputError(f"The {name} must be two numbers, the lower first, not {span!r}.")
        shares *= profiles.mass(np.array(span))[0]
    return shares / shares.sum() if shares.sum() > 1e-12 else np.zeros(len(shares))


def find_anomalies(posterior: Posterior, real: Tracks, tracks: Tracks, count: int) -> list[Anomaly]:
    flow, surprise = _surprises(posterior, tracks)
    usual = np.median(surprise if tracks is real else _surprises(posterior, real)[1], axis=0)
    excess = np.maximum(surprise - usual, 1e-9)
    total = excess.sum(axis=1)
    found = []
    for index in np.argsort(-total, kind="stable")[: max(count, 0)]:
        space, time, speed = (excess[index] / total[index]).tolist()
        found.append(
            Anomaly(
                track=str(tracks.names[index]),
                flow=int(flow[index]) + 1,
                surprise=float(total[index]),
                space=space,
                time=time,
                speed=speed,
            )
        )
    return found


def _surprises(posterior: Posterior, tracks: Tracks) -> tuple[Array, Array]:
    """Each track's flow, and its mean negative log likelihood there in space, time and speed."""
    seen = posterior.observe(tracks)
    flow = posterior.classify(seen)
    own = flow[seen.track]
    likelihood = np.c_[
        posterior.space[own, posterior.codebook.encode(seen.xy, seen.velocity)],
        posterior.time.density_in(own, seen.t),
        posterior.speed.density_in(own, seen.speed),
    ]
    total = np.add.reduceat(-np.log(np.maximum(likelihood, 1e-12)), seen.offsets[:-1])
    return flow, total / np.diff(seen.offsets)[:, None]
