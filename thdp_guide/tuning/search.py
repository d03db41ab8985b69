"""The search for engine settings: a quasi-random start, then differential evolution."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.random import Generator

from thdp_guide.core.settings import EngineSettings
from thdp_guide.support.arrays import Array
from thdp_guide.tuning.runs import Outcome

# The low ends still make agents give way. Without them, a recording whose tracks cross through
# each other would be matched best by agents that avoid nobody.
RANGES = {
    "radius": (0.12, 0.3),
    "horizon": (0.3, 4.0),
    "obstacle_horizon": (0.2, 2.0),
    "neighbor_distance": (1.5, 6.0),
    "max_neighbors": (3, 16),
    "gain": (0.1, 2.0),
}
FEWEST_RUNS = len(RANGES) + 2  # the start, the defaults, and a probe for each setting
_POPULATION = 8
_MUTATION = (0.4, 0.9)  # the range of differential evolution's step factor
_SPREAD_SHARE = 0.25  # of the runs after the probes, which are spread over the whole ranges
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
        defaults: The start, with the default of each setting that makes a difference.
    """

    def __init__(self, start: EngineSettings, evaluate: Evaluate, runs: int) -> None:
        self._start, self._evaluate, self._runs = start, evaluate, runs
        self._names = list(RANGES)
        self.tried: dict[EngineSettings, Outcome] = {}
        self.defaults = self._with(dict(EngineSettings()))

    def probe(self) -> None:
        """Move one setting at a time. One that changes no position keeps the start's value."""
        moved = {}
        for name, (low, high) in RANGES.items():
            value = high if name in ("obstacle_horizon", "gain") else low
            moved[name] = self._with({**dict(self.defaults), name: value})
        self._try([self._start, self.defaults, *moved.values()])
        base = self.tried[self.defaults]
        if not base.error:
            self._names = [n for n in RANGES if self.tried[moved[n]].checksum != base.checksum]
        self.defaults = self._with(dict(self.defaults))

    def refine(self, rng: Generator) -> None:
        from scipy.optimize import differential_evolution
        from scipy.stats import qmc

        if not self._names or not self._left:
            return
        count = min(max(round(_SPREAD_SHARE * self._left), _POPULATION), self._left)
        spread = qmc.LatinHypercube(len(self._names), rng=rng).random(count)
        self._try([self._settings(point) for point in spread])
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
        """In the unit cube, whose axes are logarithmic."""
        low, high = np.array([RANGES[name] for name in self._names]).reshape(-1, 2).T
        values = np.clip([getattr(settings, name) for name in self._names], low, high)
        return np.log(values / low) / np.log(high / low)

    def _settings(self, point: Array) -> EngineSettings:
        values = {}
        for name, share in zip(self._names, point.tolist(), strict=True):
            low, high = RANGES[name]
            value = low * (high / low) ** share
            values[name] = round(value) if isinstance(low, int) else float(f"{value:.3g}")
        return self._with(values)
