"""From the effects of all comparisons to aspects, to one number and to findings."""

import numpy as np

from thdp_guide.scoring.effect import Effect
from thdp_guide.support.arrays import Array

Effects = dict[str, list[Effect]]  # by aspect
_CAUSE_FIRST = 8  # A large fault of single agents ranks above the other findings that it causes.
_INTERVAL = (5, 95)  # percentiles of the bootstrap


def realism_of(effects: Effects) -> tuple[float, dict[str, float]]:
    """Realism, and the aspects."""
    penalties = np.array([sum(effect.penalty for effect in found) for found in effects.values()])
    return float(_combined(penalties)), dict(zip(effects, _aspect(penalties).tolist(), strict=True))


def interval_of(effects: Effects, parties: int) -> tuple[float, float]:
    """The bootstrap's percentiles, widened for the kinds of people that a sample does not hold.

    With a chance of 5%, so many parties all miss a share `unseen` of the crowd. No resampling
    shows those, and they could score anything.
    """
    strict = np.array([sum(effect.strict for effect in found) for found in effects.values()])
    lenient = np.array([sum(effect.lenient for effect in found) for found in effects.values()])
    low = np.percentile(_combined(strict), _INTERVAL[0])
    high = np.percentile(_combined(lenient), _INTERVAL[1])
    unseen = 1 - (_INTERVAL[0] / 100) ** (1 / parties)
    return float(low * (1 - unseen)), float(high + (100 - high) * unseen)


def _aspect(penalty: Array) -> Array:
    return 100 / (1 + penalty)


def _combined(penalties: Array) -> Array:
    """Realism: half way between the worst aspect and the geometric mean of all."""
    aspects = _aspect(penalties) / 100
    return 50 * (aspects.min(axis=0) + np.exp(np.log(aspects).mean(axis=0)))


def ranked_findings(effects: Effects) -> tuple[str, ...]:
    """The worst aspect's first. A measure's later sentences rank below its first."""
    ranked = []
    for found in effects.values():
        of_aspect = sum(effect.penalty for effect in found if not effect.is_fault)
        for effect in found:
            as_cause = effect.penalty * (1 + _CAUSE_FIRST * effect.penalty)
            rank = as_cause if effect.is_fault else of_aspect
            for place, text in enumerate(effect.findings, 1):
                ranked.append((-rank, -effect.penalty / place, text))
    return tuple(text for *_, text in sorted(ranked))
