"""The head count at the start, and the time for which a scene is empty. Both are part of time.

They belong to a crowd as a whole, so no resampling of its parties gives their noise.
"""

import numpy as np
from numpy.random import Generator

from thdp_guide.scoring import phrasing
from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.effect import REPEATS, WORTH_TELLING, Effect
from thdp_guide.support.arrays import Array

_FIRST_MOMENT = 0.5  # seconds
_OPENING_UNIT, _EMPTY_UNIT = 2.0, 0.4  # a share of the head count, and one of the time
_ALLOWANCE = 2.0  # standard deviations
_LEAST_ALLOWANCE = 0.05  # of the time
_LEAST_PARTIES = 20


def presence_effects(simulated: ScoredCrowd, real: ScoredCrowd, rng: Generator) -> list[Effect]:
    stay = float(np.mean(real.tracks.exit_time - real.entries))
    crowds = simulated, real
    first, last = max(c.entries.min() for c in crowds), min(c.entries.max() for c in crowds)
    ours, theirs = (_parties_between(crowd, first, last) for crowd in crowds)
    if min(len(ours), len(theirs)) < _LEAST_PARTIES or last - first < stay:
        return []
    effects = [_emptiness(ours, theirs, last, stay, rng)]
    if abs(simulated.entries.min() - real.entries.min()) < stay:  # A window begins as it likes.
        people = [np.sum(crowd.entries <= last) for crowd in crowds]
        usual = people[1] * stay / (last - first)
        effects.append(_opening(simulated.entries, real.entries, people[1] / people[0], usual))
    return effects


def _parties_between(crowd: ScoredCrowd, first: float, last: float) -> Array:
    entries = crowd.entries[np.unique(crowd.party, return_index=True)[1]]
    return entries[(first <= entries) & (entries <= last)]


def _opening(simulated: Array, real: Array, scale: float, usual: float) -> Effect:
    """The counts vary as Poisson's. `scale` brings the simulated one to the recording's size."""
    ours, theirs = (np.sum(t < t.min() + _FIRST_MOMENT) for t in (simulated, real))
    noise = np.sqrt(ours * scale**2 + theirs)
    excess = (abs(ours * scale - theirs) - _ALLOWANCE * noise) / max(ours * scale, theirs, usual)
    finding = (
        f"too {'many' if ours * scale > theirs else 'few'} are there at the start: {ours:,}, where "
        f"the recording opens with {theirs / scale:,.0f} for a crowd of this size"
    )
    return _effect(excess / _OPENING_UNIT, finding)


def _emptiness(simulated: Array, real: Array, last: float, stay: float, rng: Generator) -> Effect:
    """Everybody counts as staying equally long, so that a wrong speed does not show here.

    The larger crowd is thinned to the size of the smaller. Chance is allowed what the longest real
    lull adds, and the spread of that thinning.
    """
    size, first = min(len(simulated), len(real)), min(simulated.min(), real.min())

    def lulls(entries: Array) -> Array:
        some = np.sort([rng.choice(entries, size, replace=False) for _ in range(REPEATS)])
        return np.maximum(np.diff(some, prepend=first, append=last) - stay, 0) / (last - first)

    found = lulls(simulated), lulls(real)
    ours, theirs = (one.sum(axis=1) for one in found)
    chance = max(found[1].max(axis=1).mean(), _LEAST_ALLOWANCE) + _ALLOWANCE * (ours - theirs).std()
    finding = (
        f"people come too {'evenly' if ours.mean() < theirs.mean() else 'much in bursts'}: the "
        f"scene is empty for about {phrasing.percent(ours.mean())} of the time, against "
        f"{phrasing.percent(theirs.mean())} for as many real people"
    )
    return _effect((abs(ours.mean() - theirs.mean()) - chance) / _EMPTY_UNIT, finding)


def _effect(excess: float, finding: str) -> Effect:
    penalty = max(float(excess), 0.0)
    replicates = np.full(REPEATS, penalty)
    return Effect(penalty, replicates, replicates, [finding] * (penalty >= WORTH_TELLING))
