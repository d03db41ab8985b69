"""Keeping walks on the ground where real people walked.

A walk that leaves it is moved back, and never rejected: that would skew who is left.
"""

from dataclasses import dataclass, replace

from numpy.random import Generator

from thdp_guide.ground.walkable import Ground
from thdp_guide.guidance.default.stage import Draft, Stage
from thdp_guide.guidance.walks import Walks
from thdp_guide.support.arrays import smoothed

_ROUNDS = 2
_SMOOTHING_PASSES = 2
_OVERRELAXATION = 1.5  # Smoothing lowers the largest move, which is the one that is needed.


@dataclass(frozen=True, eq=False)
class GroundBending(Stage):
    """Bends walks onto the ground. Neighbouring points go along, so that no kink appears."""

    def apply(self, draft: Draft, rng: Generator) -> Draft:
        return replace(draft, walks=bent_onto(draft.route_model.ground, draft.walks))


@dataclass(frozen=True, eq=False)
class GroundProjection(Stage):
    """Moves each point that is still off the ground to the nearest place on it."""

    def apply(self, draft: Draft, rng: Generator) -> Draft:
        return draft.with_points(draft.route_model.ground.project(draft.walks.xy))


def bent_onto(ground: Ground, walks: Walks) -> Walks:
    """Over-relaxed projection: twice, xy += 1.5 * the way back, smoothed along the walk."""
    xy = walks.xy
    for _ in range(_ROUNDS):
        xy = xy + _OVERRELAXATION * smoothed(ground.way_back(xy), walks.offsets, _SMOOTHING_PASSES)
    return walks.with_points(ground.project(xy))
