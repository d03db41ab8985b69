"""Keeping walks on the ground where real people walked.

A walk that leaves it is moved back, and never rejected: that would skew who is left.
"""

from dataclasses import dataclass

from numpy.random import Generator

from thdp_guide.guidance.default.stage import Draft, Stage


@dataclass(frozen=True, eq=False)
class GroundBending(Stage):
    """Bends walks onto the ground. Neighbouring points go along, so that no kink appears."""

    def apply(self, draft: Draft, rng: Generator) -> Draft:
        walks = draft.walks
        return draft.with_points(draft.route_model.ground.bend(walks.xy, walks.offsets))


@dataclass(frozen=True, eq=False)
class GroundProjection(Stage):
    """Moves each point that is still off the ground to the nearest place on it."""

    def apply(self, draft: Draft, rng: Generator) -> Draft:
        return draft.with_points(draft.route_model.ground.project(draft.walks.xy))
