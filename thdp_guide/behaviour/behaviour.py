"""How people walk, as plain figures."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from importlib.resources import files
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from thdp_guide.behaviour.distribution import Distribution
from thdp_guide.behaviour.gait import DRIFT, FIGURES, PAUSE, SPEED
from thdp_guide.core.settings import BODY_RADIUS, USUAL_TIME_GAP, EngineSettings, overruled
from thdp_guide.social.formation import Formation
from thdp_guide.social.groups import MAX_SIZE
from thdp_guide.social.passing import USUAL_CLEARANCE, USUAL_HEEDLESS
from thdp_guide.social.speed_density import USUAL_SPEED
from thdp_guide.support.archive import from_fields
from thdp_guide.support.arrays import Array

SIZES = np.arange(1, MAX_SIZE + 1)
LARGE_GROUP = 4  # Larger groups are no slower.
ENGINE_FIGURES = (
    "clearance", "keep_right", "heedless", "radius", "time_gap", "jam_density", "door_flow"
)  # fmt: skip
LINKED = (*FIGURES[:PAUSE], "meander")  # the figures of `Behaviour.correlation`
_TAIL = 0.03  # of a figure at each end, left out: bystanders and a tracker's faults lie there
_RANKS = np.linspace(-3, 3, 601)

# Moussaïd et al. (2010) found that sizes follow a zero-truncated Poisson distribution.
_POISSON_PEOPLE = (np.cumprod(0.8 / SIZES) * SIZES)[1:]


@dataclass(frozen=True, kw_only=True)
class Behaviour:
    """How people walk, wherever they are. `thdp_guide.fit_behaviour` learns one by itself.

    It has no coordinates and none of a tracker's noise, so it can serve on any site.

    Attributes:
        speed: The free speed of somebody alone, in metres a second.
        speed_drift: How far slow changes take the speed from a walk's mean, on average and as a
            share of it. Slow changes take over 5 s.
        surge: The mean metres by which quicker changes put a walker ahead or behind.
        sway: The same to either side.
        meander: How far a way strays from the straight line, where no wall bends it. It is a root
            mean square, as a share of the line's length. Learnt routes have their own.
        correlation: Of people's normal scores in those five figures, row after row.
        pause_seconds: How long somebody stands in all, if they do.
        pause_rate: The people who pause, for each minute that is walked on the way somewhere.
        in_company: The share of people who come in a group.
        group_sizes: Of those, the shares in groups of 2, 3 and so on.
        group_slowing: The fall in log speed for each further member, up to four members.
        formation: How companions are placed beside each other.
        clearance: As in `EngineSettings`, and so are the next six.
        keep_right: The side that oncoming people prefer.
        heedless: The share of meetings in which nobody gives way early.
        radius: Of a body.
        time_gap: How a crowd slows people.
        jam_density: The people a square metre at which a crowd stands still.
        door_flow: The people a second who pass a door 1 m wide.
        fitted: The names of the figures that come from a recording.
    """

    speed: Distribution = field(default=Distribution.lognormal(USUAL_SPEED, 0.2))
    speed_drift: Distribution = field(default=Distribution.lognormal(0.06, 0.7))
    surge: Distribution = field(default=Distribution.lognormal(0.012, 0.6))
    sway: Distribution = field(default=Distribution.lognormal(0.012, 0.6))
    meander: Distribution = field(default=Distribution.lognormal(0.025, 0.8))
    correlation: tuple[float, ...] = tuple(np.eye(len(LINKED)).ravel().tolist())
    pause_seconds: Distribution = field(default=Distribution.lognormal(7.0, 0.8))
    pause_rate: float = 0.2
    in_company: float = 0.5
    group_sizes: tuple[float, ...] = tuple((_POISSON_PEOPLE / _POISSON_PEOPLE.sum()).tolist())
    group_slowing: float = 0.045
    formation: Formation = field(default_factory=Formation)
    clearance: float = USUAL_CLEARANCE
    keep_right: float = 0.0
    heedless: float = USUAL_HEEDLESS
    radius: float = BODY_RADIUS
    time_gap: float = USUAL_TIME_GAP
    jam_density: float = EngineSettings().jam_density
    door_flow: float = EngineSettings().door_flow
    fitted: tuple[str, ...] = ()

    @classmethod
    def built_in(cls) -> "Behaviour":
        """That of a layout which names no other. It was fitted on public recordings."""
        saved = json.loads(files(__package__).joinpath("built_in.json").read_bytes())
        return from_fields(cls, saved["behaviour"])

    @property
    def defaults(self) -> tuple[str, ...]:
        """The names of the figures that no recording has shown."""
        return tuple(one.name for one in fields(self) if one.name not in (*self.fitted, "fitted"))


def engine_settings(behaviour: Behaviour, given: EngineSettings | None = None) -> EngineSettings:
    """The behaviour's, wherever none is `given`."""
    figures: Mapping[str, float] = {name: getattr(behaviour, name) for name in ENGINE_FIGURES}
    return overruled(EngineSettings().updated(**figures), given)  # type: ignore[arg-type]


def group_factor(slowing: float, size: Array) -> Array:
    """On the speed of somebody alone, for parties of these sizes."""
    return np.exp(-slowing * (np.minimum(size, LARGE_GROUP) - 1))


def logs_of(behaviour: Behaviour, figures: Array, size: Array) -> Array:
    """The logs of the `FIGURES` that people in parties of these sizes would have alone.

    An unknown figure is the median.
    """
    alone = figures.copy()
    alone[:, SPEED] /= group_factor(behaviour.group_slowing, size)
    medians = [getattr(behaviour, name).median for name in FIGURES]
    return np.log(np.where(np.isnan(alone), medians, alone))


def figures_at(behaviour: Behaviour, logs: Array, size: Array, among: Behaviour) -> Array:
    """The `FIGURES` of people who rank in the behaviour as these `logs_of` do `among` others."""
    figures = np.transpose([
        getattr(behaviour, name).at(getattr(among, name).score_of(np.exp(log)))
        for name, log in zip(FIGURES, logs.T, strict=True)
    ])  # fmt: skip
    figures[:, SPEED] *= group_factor(behaviour.group_slowing, size)
    return figures


class Manners(NamedTuple):
    """Each array has a row for each party.

    Attributes:
        figures: The `FIGURES`.
        unsteadiness: The share of people whose pace drifts less.
    """

    figures: Array
    meander: Array
    unsteadiness: Array


def draw_manners(behaviour: Behaviour, size: Array, rng: Generator) -> Manners:
    """Of parties of these sizes, by a Gaussian copula.

    The speeds are spread evenly over their distribution, so even one walker has the median.
    """
    from scipy.special import ndtr, ndtri

    factor = np.linalg.cholesky(np.reshape(behaviour.correlation, (len(LINKED), -1)))
    ranks = ndtr(rng.standard_normal((len(size), len(LINKED))) @ factor.T)
    ranks[:, SPEED] = (ranks[:, SPEED].argsort().argsort() + 0.5) / len(size)
    scores = ndtri(_TAIL + (1 - 2 * _TAIL) * np.c_[ranks, rng.random(len(size))])
    *gait, meander, pause = (
        getattr(behaviour, name).at(score)
        for name, score in zip((*LINKED, FIGURES[PAUSE]), scores.T, strict=True)
    )
    figures = np.column_stack([*gait, pause])
    figures[:, SPEED] *= group_factor(behaviour.group_slowing, size)
    return Manners(figures, meander, ranks[:, DRIFT])


def median_speed(behaviour: Behaviour) -> float:
    """Of everybody, in company or not."""
    shares = np.r_[1 - behaviour.in_company, behaviour.in_company * np.array(behaviour.group_sizes)]
    speeds = np.outer(group_factor(behaviour.group_slowing, SIZES), behaviour.speed.at(_RANKS))
    weights = np.outer(shares, np.exp(-(_RANKS**2) / 2))
    return float(np.quantile(speeds.ravel(), 0.5, weights=weights.ravel(), method="inverted_cdf"))


def at_speed(behaviour: Behaviour, median: float) -> Behaviour:
    """With this `median_speed`.

    In quick crowds and slow ones, speeds differ and drift by about as many metres a second. So as
    shares, both shrink as the crowd gets quicker. They do not grow, or some would hardly move.
    """
    speed, drift = behaviour.speed, behaviour.speed_drift
    narrowing = min(median_speed(behaviour) / median, 1)
    behaviour = replace(
        behaviour,
        speed=speed.with_values(np.power(speed.values, narrowing)),
        speed_drift=drift.with_values(np.multiply(drift.values, narrowing)),
    )
    values = np.multiply(behaviour.speed.values, median / median_speed(behaviour))
    return replace(behaviour, speed=speed.with_values(values))
