"""Stopping and going.

People of one route pause at different moments, and a Gaussian blurs that into slow walking. This
stage makes slow stretches stops again, by quantile mapping of the speeds. Each walk keeps its path
and its duration, so only the timing along the path changes.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from thdp_guide.guidance.default.stage import Draft, RealPeople, Stage, Trial
from thdp_guide.guidance.walks import Walks
from thdp_guide.support.arrays import Array

_TRIAL_AGENTS = 3_000
_QUANTILES = np.linspace(0.001, 0.999, 101)
_SPEED_SPAN = 0.8  # seconds; speeds over shorter spans mostly measure the tracker's noise
_MIN_SPEED = 1e-4  # metres a second, added before logarithms and ratios
_SPREAD_RATIOS = (0.55, 1.35)  # by which the map may change how much a walk's speed varies
_SLOPE_LEEWAY = 0.6  # the factor by which the map's slope may differ from the first guess
_SLOW = 0.5  # of the median speed
_STEPS = 3
_SPEED_RATIOS = (0.5, 2)  # that one step may correct
_OVERRELAXATION = 1.5  # Walks keep their durations, which undoes a part of every change.


@dataclass(frozen=True, eq=False)
class TimeWarp(Stage):
    """A rising map from the speeds `drawn` to the speeds `real`, up to a factor for each walk."""

    saved_as = "pace"

    drawn: Array
    real: Array

    @classmethod
    def fit(cls, real: RealPeople, trial: Trial) -> "TimeWarp":
        """The map with which agents, after all later stages too, have the real people's speeds.

        The first guess is the power law speed^p, with p = (real spread / drawn spread)^1.5 for
        the spread of speed within a finished walk. Each step of a fixed-point iteration then
        multiplies the map at every quantile by (the real speed / the speed reached)^1.5, with the
        speeds reached scaled to the real mean. Both ratios, and the map's slope, are clipped.
        """
        trial.keep(_TRIAL_AGENTS)
        draft = trial.before(cls)

        def outcome(walks: Walks) -> tuple[Array, float]:
            return _speed_statistics(trial.after(cls, replace(draft, walks=walks)).walks)

        given = _speed_statistics(draft.walks)[0]
        wanted, spread = _speed_statistics(real.walks)
        drawn, log_rises = np.r_[0, given], np.diff(np.log(given))
        power = np.clip(spread / outcome(draft.walks)[1], *_SPREAD_RATIOS) ** _OVERRELAXATION
        # All speeds together barely answer to the map, and matching them alone could flatten it.
        # So its slope stays near the first guess, except that slow speeds may fall to stops.
        least = _SLOPE_LEEWAY * power * log_rises
        slow = given[1:] < _SLOW * np.median(given)
        most = np.where(slow, np.inf, power * log_rises / _SLOPE_LEEWAY)

        def rising_by(rises: Array) -> "TimeWarp":
            return cls(drawn, np.r_[0, np.exp(np.cumsum(np.r_[0, rises]) - rises.sum())])

        rises = power * log_rises
        for _ in range(_STEPS):
            reached = outcome(rising_by(rises).warped(draft.walks))[0]
            reached *= wanted.mean() / reached.mean()  # The trips settle the mean.
            correction = _OVERRELAXATION * np.log(np.clip(wanted / reached, *_SPEED_RATIOS))
            rises = np.clip(rises + np.diff(correction), least, most)
        return rising_by(rises)

    def apply(self, draft: Draft, rng: Generator) -> Draft:
        return replace(draft, walks=self.warped(draft.walks))

    def warped(self, walks: Walks) -> Walks:
        speed, length, owner = walks.speed, walks.step_length + 1e-9, walks.owner
        beyond = np.maximum(speed / self.drawn[-1], 1)
        wanted = np.interp(speed, self.drawn, self.real) * beyond + 1e-9
        first = walks.offsets[:-1]
        wanted[first] = 0
        length[first] = 0
        wanted *= (walks.total(length) / walks.total(wanted))[owner]
        wanted[first] = length[first] = 1  # A gap, so that walks share one axis and stay apart.
        along, reached = np.cumsum(length), np.cumsum(wanted)
        reached += (along[first] - reached[first])[owner]
        xy = np.stack([np.interp(reached, along, column) for column in walks.xy.T], axis=1)
        xy[walks.offsets[1:] - 1] = walks.xy[walks.offsets[1:] - 1]
        return walks.with_points(xy)


def _speed_statistics(walks: Walks) -> tuple[Array, float]:
    """The quantiles of all speeds, and the median of their standard deviations within a walk."""
    step, owner = walks.duration / walks.steps, walks.owner
    lag = min(max(round(_SPEED_SPAN / np.median(step)), 1), walks.steps.max())
    speed = np.hypot(*(walks.xy[lag:] - walks.xy[:-lag]).T) / (lag * step[owner[lag:]])
    within = owner[lag:] == owner[:-lag]
    speed, owner = speed[within], owner[lag:][within]
    count, total, squares = (np.bincount(owner, speed**power) for power in range(3))
    count, total, squares = (sums[count > 0] for sums in (count, total, squares))
    spread = np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))
    return np.quantile(speed, _QUANTILES) + _MIN_SPEED, float(np.median(spread)) + _MIN_SPEED
