"""What a recording shows of crowding: the speed-density relation, and the flow through doors.

Each value is fitted where the recording has the crowd for it, and is the default elsewhere.
The defaults were chosen on the corridor runs of HERMES.
"""

from typing import Any, NamedTuple

import numpy as np

from thdp_guide.behaviour.intention import Congestion, congestion_of, free_speed, intended
from thdp_guide.core.settings import BODY_RADIUS, USUAL_TIME_GAP, EngineSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.site.ahead import REACH
from thdp_guide.site.doors import HALF, IN_X, IN_Y, WIDTH, X, Y
from thdp_guide.site.walls import Walls
from thdp_guide.social.encounters import Encounters
from thdp_guide.social.moments import Moments
from thdp_guide.social.speed_density import allowed_speed, door_factor, share_kept
from thdp_guide.support.arrays import Array, ranks_of

_LEAST_RADIUS, _CLOSEST_PERCENT = 0.11, 3
DENSE = 1.5  # people a square metre from which speeds tell of the time gap
_MIN_PEOPLE, _PRIOR_PEOPLE = 20, 20  # in a dense crowd or a queue; and what the prior counts for
_MIN_DENSE_SHARE = 0.02  # of all moments
_TIME_GAPS = USUAL_TIME_GAP * 2.0 ** np.linspace(-2, 2, 81)
_DENSEST_PERCENT, _JAM_MARGIN = 95, 1.25
_OPEN_OVER_DOOR = 0.8  # the most that pass a metre of open floor, over a door's flow
_QUEUE = 2.5  # people a square metre
_SHUFFLING = 0.45  # metres a second, below which a less dense crowd is a queue too
_QUEUE_TICKS = 4  # before a door, in which somebody must have been in such a crowd
_PER_HEADWAY = 4  # people; a headway says more than a speed, since no density is estimated
_LONGEST_HEADWAY = 3.0  # seconds; after a longer one, the door was not in use
_JAM = 0.3  # of the time, lost to the crowd


class Crowding(NamedTuple):
    """What a recording shows of crowding.

    Attributes:
        meant: The tracks at their free speeds.
        fitted: The figures that it has the crowd for.
        notes: What was found, as JSON values.
    """

    meant: Tracks
    fitted: dict[str, float]
    notes: dict[str, Any]


def learn_crowding(encounters: Encounters, engine: EngineSettings) -> Crowding:
    """Settings that the user gave in `engine` count in finding the free speeds."""
    tracks, moments, given = encounters.tracks, encounters.moments, engine.model_fields_set
    walls = Walls(tracks.scene.geometry, BODY_RADIUS)
    congestion = congestion_of(moments, encounters.groups.label, walls.edges)
    usual = {"time_gap": USUAL_TIME_GAP, "jam_density": engine.jam_density}
    usual["door_flow"] = engine.door_flow
    fitted = _door_flow(moments, congestion, walls, engine)
    fitted |= _speed_density(moments, congestion, engine, fitted.get("door_flow", 0.0))
    fitted |= _radius(moments, congestion)
    learnt: dict[str, Any] = usual | fitted
    rule = engine.updated(**{name: value for name, value in learnt.items() if name not in given})
    meant = intended(tracks, moments, congestion, rule) if rule.time_gap else tracks
    lost = round(1 - _time_present(meant) / _time_present(tracks), 3)
    if lost > _JAM and not tracks.scene.geometry and "time_gap" not in given:
        # No rule can bring a jam back without the walls that caused it.
        return Crowding(meant, fitted, {"time_lost": lost, "in_targets": "no walls"})
    found = {
        **{name: getattr(rule, name) for name in usual},
        "source": {
            name: "given" if name in given else "fitted" if name in fitted else "default"
            for name in usual
        },
        "densest": round(_densest(congestion.density[~congestion.stopped]), 2),
        "time_lost": lost,
    }
    return Crowding(meant, fitted, found)


def _time_present(tracks: Tracks) -> float:
    return float((tracks.exit_time - tracks.entry_time).sum()) + 1e-9


def _densest(density: Array) -> float:
    return float(np.percentile(density, _DENSEST_PERCENT)) if len(density) else 0.0


def _radius(moments: Moments, congestion: Congestion) -> dict[str, float]:
    """Under `BODY_RADIUS`, if people in a crush come nearer to each other than that allows."""
    from scipy.spatial import KDTree

    crushed = congestion.density > _QUEUE
    if len(np.unique(moments.person[crushed])) < _MIN_PEOPLE:
        return {}
    ticks = moments.first[moments.person] + ranks_of(moments.offsets)
    places = np.c_[REACH * ticks, moments.xy]
    nearest = KDTree(places).query(places[crushed], 2)[0][:, 1]
    half = round(float(np.percentile(nearest, _CLOSEST_PERCENT)) / 2, 2)
    return {"radius": min(max(half, _LEAST_RADIUS), BODY_RADIUS)}


def _speed_density(
    moments: Moments, congestion: Congestion, engine: EngineSettings, door_flow: float
) -> dict[str, float]:
    """The time gap that gives the mean speed of those in a dense crowd.

    Behind a door people are slower than their density would let them be. So where a `door_flow`
    was seen, the time gap is at most that which lets so many through.
    """
    dense = (congestion.density > DENSE) & ~congestion.stopped
    people = len(np.unique(moments.person[dense]))
    if people < _MIN_PEOPLE or dense.mean() < _MIN_DENSE_SHARE:
        return {}
    fitted, jam = {}, _JAM_MARGIN * _densest(congestion.density[dense])
    if jam > engine.jam_density and "jam_density" not in engine.model_fields_set:
        fitted["jam_density"] = min(round(jam, 1), 20.0)
    jam, free = fitted.get("jam_density", engine.jam_density), free_speed(moments, congestion)
    densities = np.quantile(congestion.density[dense], np.linspace(0.02, 0.98, 25))
    speeds = _speeds(densities, free, jam).mean(axis=1)
    gap = _TIME_GAPS[np.abs(speeds - congestion.progress[dense].mean()).argmin()]
    densities = np.linspace(DENSE, jam, 25)
    capacity = (densities * _speeds(densities, free, jam)).max(axis=1)
    longest = _TIME_GAPS[capacity >= _OPEN_OVER_DOOR * door_flow].max(initial=_TIME_GAPS[0])
    return fitted | {
        "time_gap": min(_shrunk(gap, USUAL_TIME_GAP, people), round(float(longest), 2))
    }


def _speeds(densities: Array, free: float, jam: float) -> Array:
    """Of shape (time gaps, densities)."""
    allowed = [[allowed_speed(one, gap, jam) for one in densities] for gap in _TIME_GAPS]
    return free * np.vectorize(share_kept)(free, allowed)


def _door_flow(
    moments: Moments, congestion: Congestion, walls: Walls, engine: EngineSettings
) -> dict[str, float]:
    """From the times between people who came to a door out of a queue."""
    people, seconds = 0, 0.0
    within = moments.person[1:] == moments.person[:-1]
    for door in walls.doors:
        rows, times = (
            np.concatenate(part)
            for part in zip(*(_entries(moments, mouth, within) for mouth in door), strict=True)
        )
        order = np.argsort(times)
        rows, headway = rows[order][1:], np.diff(times[order])
        first = moments.offsets[moments.person[rows]]
        before = np.maximum(rows[:, None] - np.arange(_QUEUE_TICKS), first[:, None])
        density, speed = (
            of[before].mean(axis=1) for of in (congestion.density, congestion.progress)
        )
        # Those who hang back are slow too, so a crush is the better sign where there is one.
        for queued in (density > _QUEUE, (density > DENSE) & (speed < _SHUFFLING)):
            gaps = headway[queued & (headway < _LONGEST_HEADWAY)]
            if len(gaps) >= max(_MIN_PEOPLE, len(rows) / 4):
                people += len(gaps)
                seconds += gaps.sum() * door_factor(door[0, WIDTH])
                break
    if not seconds:
        return {}
    return {
        "door_flow": min(_shrunk(people / seconds, engine.door_flow, _PER_HEADWAY * people), 10.0)
    }


def _entries(moments: Moments, mouth: Array, within: Array) -> tuple[Array, Array]:
    """The last row before each step in through a mouth, and the time of the step."""
    away = moments.xy - mouth[[X, Y]]
    inside = away @ mouth[[IN_X, IN_Y]]
    rows = np.flatnonzero(within & (inside[:-1] <= 0) & (inside[1:] > 0))
    share = inside[rows] / (inside[rows] - inside[rows + 1])
    met = away[rows] + share[:, None] * (away[rows + 1] - away[rows])
    person = moments.person[rows]
    times = (moments.first[person] + rows - moments.offsets[person] + share) * moments.tick
    through = np.flatnonzero(np.hypot(*met.T) < mouth[HALF] + BODY_RADIUS)
    through = through[np.unique(person[through], return_index=True)[1]]  # Some sway back and forth.
    return rows[through], times[through]


def _shrunk(value: float, usual: float, people: float) -> float:
    """Towards the usual value, the more so the fewer people it rests on."""
    return round(float(usual * (value / usual) ** (people / (people + _PRIOR_PEOPLE))), 2)
