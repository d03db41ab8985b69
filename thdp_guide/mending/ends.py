"""Where each track ends, and how its person was moving there.

A start is an end of the same track run backwards, so whatever is written for ends serves for both.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array

SPAN = 1.2  # seconds over which a velocity is measured
WALKING = 0.5  # metres a second, below which somebody stands or shuffles
_VELOCITY_SCALE = 2.5  # metres that count as much as a metre a second
FEATURE_VOLUME = _VELOCITY_SCALE**2  # in `States.features`, of a unit of position and velocity


class States(NamedTuple):
    """People at moments of their tracks."""

    track: Array
    t: Array
    xy: Array
    velocity: Array
    span: Array  # the seconds that the velocity was measured over

    def take(self, chosen: Array) -> "States":
        return States(*(field[chosen] for field in self))

    def turned(self) -> "States":
        """With time running the other way."""
        return self._replace(t=-self.t, velocity=-self.velocity)

    @property
    def speed(self) -> Array:
        return np.hypot(*self.velocity.T)

    @property
    def features(self) -> Array:
        """Position and velocity in one space, where people who are near do much the same."""
        return np.c_[self.xy, _VELOCITY_SCALE * self.velocity]


def states_at(tracks: Tracks, track: Array, t: Array, span: float = SPAN) -> States:
    """With the velocity over the time before `t`, or after it if `span` is negative."""
    other = np.clip(t - span, tracks.entry_time[track], tracks.exit_time[track])
    xy, other_xy = np.split(tracks.positions_at(np.r_[track, track], np.r_[t, other]), 2)
    measured = np.maximum(np.abs(t - other), 1e-3)
    return States(track, t, xy, np.sign(span) * (xy - other_xy) / measured[:, None], measured)


def ends_of(tracks: Tracks) -> States:
    return states_at(tracks, np.arange(len(tracks)), tracks.exit_time)


def starts_of(tracks: Tracks) -> States:
    return states_at(tracks, np.arange(len(tracks)), tracks.entry_time, -SPAN)


def backwards(tracks: Tracks) -> Tracks:
    """The same tracks in the same order, with time running the other way."""
    rows = (tracks.offsets[:-1] + tracks.offsets[1:] - 1)[tracks.index] - np.arange(len(tracks.t))
    return replace(tracks, t=-tracks.t[rows], xy=tracks.xy[rows])
