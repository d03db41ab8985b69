"""The search for engine settings: a quasi-random start, then differential evolution."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.random import Generator

from thdp_guide.core.settings import EngineSettings
from thdp_guide.support.arrays import Array
from thdp_guide.tuning.runs import Outcome

# The low ends of the engine's own settings still make agents avoid each other. Without them, a
# recording whose tracks cross through each other would be matched best by ghosts.
RANGES = {
    "radius": (0.1, 0.3),
    "horizon": (0.3, 4.0),
    "obstacle_horizon": (0.2, 2.0),
    "neighbor_distance": (1.5, 6.0),
    "max_neighbors": (3, 16),
    "gain": (0.1, 2.0),
    "clearance": (0.0, 1.5),
    "keep_right": (-0.3, 0.3),
    "heedless": (0.0, 0.3),
    "foresight": (1.0, 6.0),
    "time_gap": (0.3, 1.5),
    "jam_density": (2.5, 8.0),
    "door_flow": (1.0, 3.5),
}
CROWDING = ("time_gap", "jam_density", "door_flow")
# Only an extreme shows whether an engine heeds these at all. Other probes take a modest step.
_PROBED_AT = {"horizon": 0, "obstacle_horizon": 1, "neighbor_distance": 0, "max_neighbors": 0}
_PROBE_STEP = 0.25  # of a range
_SPREAD_FULLY = 5  # settings; with more, most of the ranges is poor, so candidates stay nearer
FEWEST_RUNS = 8  # the start, the defaults, and a few probes
_POPULATION = 8
_MUTATION = (0.4, 0.9)  # the range of differential evolution's step factor
_SPREAD_SHARE = 0.25  # of the runs after the probes, which are spread round the defaults
_DISTANCE_PENALTY = (
    0.3  # points, across a whole range: of equal scores, that nearest the defaults wins
)

Evaluate = Callable[[Sequence[EngineSettings]], list[Outcome]]


def merit(outcome: Outcome) -> float:
    """Realism, times the share of agents that arrived. A failed run has none."""
    if outcome.error:
        return 0.0
    return outcome.realism * outcome.counts["arrived"] / outcome.counts["agents"]


class Search:
    """Batches do not depend on the number of workers, so neither does the result.

    Attributes:
        tried: Every run so far.
        defaults: The start, with the `usual` value of each setting that makes a difference.
    """

    def __init__(
        self,
        start: EngineSettings,
        usual: EngineSettings,
        evaluate: Evaluate,
        runs: int,
        fixed: Sequence[str] = (),
    ) -> None:
        self._start, self._evaluate, self._runs = start, evaluate, runs
        self._names = [name for name in RANGES if name not in fixed]
        self.tried: dict[EngineSettings, Outcome] = {}
        self.defaults = self._with(dict(usual))

    def probe(self) -> None:
        """Move one setting at a time. One that changes no position keeps the start's value."""
        moved = {}
        for name, share in zip(self._names, self._point(self.defaults).tolist(), strict=True):
            stepped = share + (_PROBE_STEP if share < 0.5 else -_PROBE_STEP)
            value = _value(name, _PROBED_AT.get(name, stepped))
            moved[name] = self._with({**dict(self.defaults), name: value})
        self._try([self._start, self.defaults, *moved.values()])
        base = self.tried[self.defaults]
        if not base.error:
            same = {one for one, found in self.tried.items() if found.checksum == base.checksum}
            self._names = [name for name in self._names if moved[name] not in same]
        self.defaults = self._with(dict(self.defaults))

    def refine(self, rng: Generator) -> None:
        from scipy.optimize import differential_evolution
        from scipy.stats import qmc

        if not self._names or not self._left:
            return
        count = min(max(round(_SPREAD_SHARE * self._left), _POPULATION), self._left)
        spread = qmc.LatinHypercube(len(self._names), rng=rng).random(count)
        middle, reach = self._point(self.defaults), min(_SPREAD_FULLY / len(self._names), 1)
        self._try([self._settings(middle + reach * (point - middle)) for point in spread])
        population = [self._point(settings) for settings in self.ranked()[:_POPULATION]]
        if len(population) < 5:  # the least that the optimiser takes
            return
        differential_evolution(
            lambda points: self._losses([self._settings(point) for point in points.T]),
            [(0, 1)] * len(self._names),
            init=np.array(population),
            maxiter=self._left,
            callback=lambda *_, **__: not self._left,
            mutation=_MUTATION,
            tol=0,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=rng,
        )

    def ranked(self) -> list[EngineSettings]:
        """What ran and lies within the ranges, best first."""
        found = [one for one, outcome in self.tried.items() if not outcome.error]
        found = [one for one in found if one != self._start or not self.outside(one)]
        ranked = sorted(found, key=self._loss)
        return list(dict.fromkeys(self._with(dict(settings)) for settings in ranked))

    def outside(self, settings: EngineSettings) -> list[str]:
        """The names of the searched settings that are out of their ranges."""
        return [n for n in self._names if not RANGES[n][0] <= getattr(settings, n) <= RANGES[n][1]]

    @property
    def _left(self) -> int:
        return self._runs - len(self.tried)

    def _try(self, candidates: Sequence[EngineSettings]) -> None:
        fresh = [one for one in dict.fromkeys(candidates) if one not in self.tried][: self._left]
        self.tried.update(zip(fresh, self._evaluate(fresh), strict=True))

    def _losses(self, candidates: Sequence[EngineSettings]) -> Array:
        self._try(candidates)
        return np.array(
            [self._loss(one) if one in self.tried else _DISTANCE_PENALTY for one in candidates]
        )

    def _loss(self, settings: EngineSettings) -> float:
        apart = np.abs(self._point(settings) - self._point(self.defaults))
        return _DISTANCE_PENALTY * float(apart.sum()) / len(RANGES) - merit(self.tried[settings])

    def _with(self, values: Mapping[str, float]) -> EngineSettings:
        changed = {name: values[name] for name in self._names}
        return EngineSettings(**{**dict(self._start), **changed})

    def _point(self, settings: EngineSettings) -> Array:
        """In the unit cube."""
        return np.array([_share(name, getattr(settings, name)) for name in self._names])

    def _settings(self, point: Array) -> EngineSettings:
        pairs = zip(self._names, point.tolist(), strict=True)
        return self._with({name: _value(name, share) for name, share in pairs})


def _share(name: str, value: float) -> float:
    """Of the setting's range, which is logarithmic unless it holds 0."""
    low, high = RANGES[name]
    value = min(max(value, low), high)
    return np.log(value / low) / np.log(high / low) if low > 0 else (value - low) / (high - low)


def _value(name: str, share: float) -> float:
    low, high = RANGES[name]
    if low <= 0:
        return round(low + (high - low) * share, 3)
    value = low * (high / low) ** share
    return round(value) if isinstance(low, int) else float(f"{value:.3g}")
