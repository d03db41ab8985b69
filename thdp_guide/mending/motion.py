"""How likely somebody who was lost in one state is to be found again in another."""

from typing import NamedTuple

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.mending.ends import SPAN, States, states_at
from thdp_guide.mending.guides import Guides
from thdp_guide.support.arrays import Array

_FREEDOM = 4.0  # degrees, of Student's t: people stop and turn, so misses have heavy tails
_USUAL = (0.05, 0.15)  # `Motion` where the tracks are too few to show it
_TRIAL_GAPS, _TRIAL_LENGTHS = 3000, (0.5, 4.0)  # cut into the tracks to learn it; seconds
_FLOW_GUIDES = 8
_FLOW_WEIGHT, _COMPANION_WEIGHT = 3.0, 6.0  # beside 1 for going straight on
_SLIP = 0.1  # metres a second by which companions drift apart


class Motion(NamedTuple):
    """Velocity as a random walk, and positions seen with noise."""

    noise: float  # metres
    wander: float  # metres a second, after one second

    @classmethod
    def fit(cls, tracks: Tracks, rng: np.random.Generator) -> "Motion":
        """By maximum likelihood, on gaps that are cut into the tracks themselves."""
        from scipy.optimize import minimize

        rows = rng.integers(len(tracks.t), size=_TRIAL_GAPS)
        track, t = tracks.index[rows], tracks.t[rows]
        lost = states_at(tracks, track, t)
        found = states_at(tracks, track, t + rng.uniform(*_TRIAL_LENGTHS, len(t)), -SPAN)
        inside = (lost.span > SPAN / 4) & (found.t < tracks.exit_time[track] - SPAN / 4)
        lost, found = lost.take(inside), found.take(inside)
        misses, usual = _misses(lost, found), np.log(_USUAL)

        def cost(logs: Array) -> float:
            motion = cls(*np.exp(logs))
            likelihood = _log_student(misses, motion.spreads(lost, found)).sum()
            return float(((logs - usual) ** 2).sum() - likelihood) / (len(misses) + 1)

        # Drawn or smoothed tracks would teach that nobody ever swerves.
        bounds = [(value - np.log(5), None) for value in usual]
        return cls(*np.exp(minimize(cost, usual, bounds=bounds).x))

    def spreads(self, lost: States, found: States) -> Array:
        """The variances of the two `_misses`."""
        gap, noise, wander = np.abs(found.t - lost.t), 2 * self.noise**2, self.wander**2
        error = sum(np.minimum(noise / s.span**2, 1) + wander * s.span / 3 for s in (lost, found))
        # The noise of an end's position is also in its velocity.
        shared = noise * sum(1 / np.maximum(s.span, SPAN / 4) for s in (lost, found)) / 2
        position = noise + shared * gap + error * gap**2 / 4 + wander * gap**3 / 12
        return np.c_[position, error + wander * gap]

    def straight_on(self, lost: States, found: States) -> Array:
        """The log density of each found position and velocity, by motion alone."""
        return _log_student(_misses(lost, found), self.spreads(lost, found))

    def guided(self, guides: Guides, lost: States, found: States) -> Array:
        """The same for a mixture: straight on, as others went from there, or with a companion."""
        tracks, gap = guides.tracks, found.t - lost.t
        misses, spreads = _misses(lost, found), self.spreads(lost, found)
        density, weight = np.exp(_log_student(misses, spreads)), np.ones(len(gap))

        before, pair = guides.in_flow(lost, _FLOW_GUIDES, 2 * SPAN)
        seen = (before.t + gap[pair] + SPAN / 2 < tracks.exit_time[before.track]) & (gap[pair] > 0)
        before, pair = before.take(seen), pair[seen]
        after = states_at(tracks, before.track, before.t + gap[pair], -SPAN)
        like_theirs = np.exp(_log_student(misses[pair] - _misses(before, after), spreads[pair]))
        density += _FLOW_WEIGHT / _FLOW_GUIDES * np.bincount(pair, like_theirs, len(gap))
        weight += _FLOW_WEIGHT / _FLOW_GUIDES * np.bincount(pair, minlength=len(gap))

        companion, closeness = guides.companions(lost)
        share = _COMPANION_WEIGHT * closeness * (found.t + SPAN / 2 < tracks.exit_time[companion])
        beside = states_at(tracks, companion, found.t, -SPAN)
        slip = (found.xy - beside.xy) - (lost.xy - tracks.positions_at(companion, lost.t))
        slips = np.stack([slip, found.velocity - beside.velocity], axis=1)
        variances = self.spreads(found, beside) + np.c_[(_SLIP * gap) ** 2, 0 * gap]
        density += share * np.exp(_log_student(slips, variances))
        return np.log(density / (weight + share) + 1e-300)


def _misses(lost: States, found: States) -> Array:
    """Of position, from where the mean of the two velocities leads, and of velocity."""
    gap = (found.t - lost.t)[:, None]
    position = found.xy - lost.xy - gap * (lost.velocity + found.velocity) / 2
    return np.stack([position, found.velocity - lost.velocity], axis=1)


def _log_student(misses: Array, variances: Array) -> Array:
    """The log density of Student's t in four dimensions."""
    distance = ((misses**2).sum(axis=2) / variances).sum(axis=1)
    peak = np.log((1 + 2 / _FREEDOM) / (4 * np.pi**2)) - np.log(variances).sum(axis=1)
    return peak - (_FREEDOM / 2 + 2) * np.log1p(distance / _FREEDOM)
