"""What a model says of its flows and of single tracks, as plain data."""

from dataclasses import dataclass

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array, path_lengths


@dataclass(frozen=True, kw_only=True)
class Flow:
    """People who take much the same way through the scene, at like times and speeds.

    Attributes:
        number: Flows are numbered from 1, largest first.
        people: How many of the real people belong to it.
        share: Their share of all people, from 0 to 1.
        start: The mean of the middle half of their first positions, in metres.
        goal: The same of their last positions.
        speed: The median of their mean speeds, in metres a second.
    """

    number: int
    people: int
    share: float
    start: tuple[float, float]
    goal: tuple[float, float]
    speed: float


@dataclass(frozen=True, kw_only=True)
class Anomaly:
    """An unusual track. `space`, `time` and `speed` add up to 1, and say what is odd about it.

    Attributes:
        track: The track's name.
        flow: The number of the flow that it is most like.
        surprise: Its negative log likelihood, in nats an observation, less that of a typical
            real track.
        space: The share of the surprise that is due to where it went.
        time: The share that is due to when.
        speed: The share that is due to how fast.
    """

    track: str
    flow: int
    surprise: float
    space: float
    time: float
    speed: float


def describe_flows(walkers: Tracks, flow: Array) -> list[Flow]:
    """`flow` is each track's, counted from 0. Speeds are over whole seconds, to leave out noise."""
    start, goal = walkers.start, walkers.goal
    by_second = walkers.resample(1.0)
    seconds = np.diff(by_second.offsets) - 1
    brief = np.hypot(*(goal - start).T) / (walkers.exit_time - walkers.entry_time)
    lasting = path_lengths(by_second.xy, by_second.offsets) / np.maximum(seconds, 1)
    table = np.c_[start, goal, np.where(seconds > 0, lasting, brief)]
    flows = []
    for number, people in enumerate(np.bincount(flow).tolist()):
        own = np.sort(table[flow == number], axis=0)
        # A median would be somebody's own start.
        x, y, goal_x, goal_y = own[people // 4 : people - people // 4, :4].mean(axis=0).tolist()
        speed = float(np.median(own[:, 4]))
        places = {"start": (x, y), "goal": (goal_x, goal_y)}
        share = people / len(flow)
        flows.append(Flow(number=number + 1, people=people, share=share, speed=speed, **places))
    return flows
