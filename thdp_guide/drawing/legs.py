"""Walking a way in a behaviour's manner, with or without a pause."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from thdp_guide.behaviour import gait
from thdp_guide.behaviour.behaviour import Behaviour, figures_at
from thdp_guide.core.walks import Walks, step_for
from thdp_guide.routes.knots import KNOTS, PAUSE_KNOT, lengths_of, through_knots
from thdp_guide.routes.routes import Routes, Ways
from thdp_guide.routes.trips import GAIT, LOG_JITTER
from thdp_guide.site.walkable import Ground
from thdp_guide.support.arrays import Array, offsets_of, take_runs


class PartyLegs(NamedTuple):
    """The legs of some parties in order, and the party of each. A pause is a leg too."""

    walks: Walks
    party: Array

    def select(self, chosen: Array) -> "PartyLegs":
        rows, offsets = take_runs(self.walks.offsets, chosen)
        walks = Walks(offsets, self.walks.duration[chosen], self.walks.xy[rows])
        return PartyLegs(walks, self.party[chosen])

    def of(self, parties: Array) -> "PartyLegs":
        """With party `i` numbered `parties[i]`."""
        return PartyLegs(self.walks, parties[self.party])


def merged(pieces: Sequence[PartyLegs]) -> PartyLegs:
    """In order of party. A party's legs keep the order of the pieces."""
    walks, party = [one.walks for one in pieces], np.concatenate([one.party for one in pieces])
    together = Walks(
        offsets_of(np.concatenate([one.steps + 1 for one in walks])),
        np.concatenate([one.duration for one in walks]),
        np.concatenate([one.xy for one in walks]),
    )
    return PartyLegs(together, party).select(np.argsort(party, kind="stable"))


def standing(places: Array, seconds: Array, frame: float) -> Walks:
    return _through(np.stack([places, places], axis=1), seconds, frame)


def learnt_legs(
    ways: Ways,
    routes: Routes,
    ground: Ground,
    behaviour: Behaviour,
    hurry: Array | float,
    sizes: Array,
    rng: Generator,
) -> PartyLegs:
    """As the recording's tracker would show them. `hurry` is added to the log speeds."""
    logs = ways.trips[:, GAIT].copy()
    logs[:, gait.SPEED] += hurry
    figures = figures_at(behaviour, logs, sizes, routes.behaviour)
    knots = ground.bend(ways.knots.reshape(-1, 2), KNOTS * np.arange(len(sizes) + 1))
    noise = np.exp(logs[:, gait.MIDDLE]) * np.sqrt(routes.noise_gain**2 - 1)
    figures[:, gait.MIDDLE] = np.hypot(figures[:, gait.MIDDLE], noise)
    walks, party = walked_legs(
        knots.reshape(ways.knots.shape), figures, np.exp(ways.trips[:, LOG_JITTER]), ways.pauses,
        routes.frame_interval, rng,
    )  # fmt: skip
    return PartyLegs(walks.with_points(ground.project(walks.xy)), party)


def walked_legs(
    knots: Array, figures: Array, jitter: Array, pauses: Array, frame: float, rng: Generator
) -> PartyLegs:
    """Each leg lasts a whole number of frames."""

    def walking(some: Array, way: slice) -> PartyLegs:
        through, speed = knots[some][:, way], figures[some, gait.SPEED]
        legs = _through(through, lengths_of(through)[1] / speed, frame)
        if some.any():
            legs = _through(through, gait.slow_band(legs).length / speed, frame)  # less the sway
            legs = gait.walked(legs, figures[some], jitter[some], rng)
        return PartyLegs(legs, np.flatnonzero(some))

    pause = standing(knots[pauses, PAUSE_KNOT], figures[pauses, gait.PAUSE], frame)
    return merged(
        [
            walking(~pauses, slice(None)),
            walking(pauses, slice(PAUSE_KNOT + 1)),
            PartyLegs(pause, np.flatnonzero(pauses)),
            walking(pauses, slice(PAUSE_KNOT, None)),
        ]
    )


def _through(knots: Array, seconds: Array, frame: float) -> Walks:
    return through_knots(knots, np.maximum(np.round(seconds / frame), 1) * frame, step_for(frame))
