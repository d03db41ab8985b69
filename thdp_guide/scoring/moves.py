"""The moves from each frame of a file to the next, and those that no body can make."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array

_REGULAR = 0.9  # of the steps last a whole number of frames, in a file that has frames
_WALKING = 1.3  # m/s
_JUMP, _JUMP_FACTOR = 1.0, 2.5  # metres, beyond so many of the agent's own steps
_HOP = 0.6  # metres out and back, beyond what turning on the spot would give
_ACCELERATION = 4.0  # m/s², about that of a sprinter's start
_VELOCITY_SLACK, _POSITION_SLACK = 0.3, 0.03  # m/s for the gait, and metres for rounding
_TREMOR_SPANS = (0.0, 0.1, 0.2, 0.4)  # seconds from one side to the other; 0 is one frame
_ROOT_FACTOR = 2.27  # takes the place of the 4 for Gaussian noise, when roots are averaged


@dataclass(frozen=True, eq=False)
class Moves:
    """A value for each row of the tracks, which is NaN for the last row of each."""

    offsets: Array
    seconds: Array
    velocity: Array  # as complex numbers
    frame: float  # the usual seconds

    @classmethod
    def of(cls, tracks: Tracks) -> "Moves":
        seconds = np.diff(tracks.t, append=np.nan)
        seconds[tracks.offsets[1:] - 1] = np.nan
        velocity = np.diff(tracks.xy.view(complex).ravel(), append=0) * (1 / seconds)
        timed = seconds[seconds > 0]
        frame = float(np.median(timed)) if len(timed) else 1.0
        return cls(tracks.offsets, seconds, velocity, frame)

    def skipped_frames(self) -> tuple[Array, Array]:
        """The rows after which frames are left out, and how many."""
        frames = self.seconds / self.frame
        whole = frames.round()
        regular = np.sum(np.abs(frames - whole) < 0.1) > _REGULAR * np.sum(frames > 0)
        rows = np.flatnonzero((whole > 1) & regular)
        return rows, whole[rows] - 1

    @cached_property
    def jumps(self) -> Array:
        """The rows from which an agent gets farther than anybody can run."""
        seconds, speed = self.seconds, np.abs(self.velocity)
        rows = np.flatnonzero((speed - _JUMP_FACTOR * _WALKING) * seconds > _JUMP)
        # Two steps away, the speed is the agent's own even if it jumps there and back.
        own = np.fmin(speed.take(rows - 2, mode="clip"), speed.take(rows + 2, mode="clip"))
        rows = rows[(speed[rows] - _JUMP_FACTOR * np.fmax(own, _WALKING)) * seconds[rows] > _JUMP]
        aside = np.abs(np.diff(self.velocity)) / 2 - _WALKING
        hops = np.flatnonzero(aside * np.minimum(seconds[:-1], seconds[1:]) > _HOP)
        return np.union1d(rows, np.setdiff1d(np.r_[hops, hops + 1], np.r_[rows - 1, rows + 1]))

    def jolts(self) -> Array:
        """The rows at which the velocity changes too suddenly, apart from jumps."""
        seconds = (self.seconds[:-1] + self.seconds[1:]) / 2
        possible = _ACCELERATION * seconds + _VELOCITY_SLACK + _POSITION_SLACK / seconds
        rows, jumps = np.flatnonzero(np.abs(np.diff(self.velocity)) > possible), self.jumps
        return np.setdiff1d(rows + 1, np.r_[jumps, jumps + 1])

    def tremor(self) -> Array:
        """Each track's variance of position about a smooth walk, in square metres.

        Noise of variance v gives successive second differences a covariance of -4 v. Walking gives
        them one of zero or more.
        """
        # From velocities, since second differences of positions take a skipped frame for a bend.
        bend = np.full(len(self.velocity), np.nan, complex)
        np.subtract(self.velocity[1:], self.velocity[:-1], out=bend[:-1])
        bend[self.jumps] = bend[self.jumps - 1] = np.nan
        bend *= self.frame
        variance = np.zeros(len(self.offsets) - 1)
        for stride in {max(int(span / self.frame + 1e-3), 1) for span in _TREMOR_SPANS}:
            wide = bend
            if stride > 1:
                wide = np.convolve(bend, np.convolve(np.ones(stride), np.ones(stride)))
                wide = wide[stride - 1 :][: len(bend)]
            product, pairs = np.full(len(bend), np.nan), wide.view(float).reshape(-1, 2)
            np.einsum("ij,ij->i", pairs[:-stride], pairs[stride:], out=product[:-stride])
            known = np.isfinite(product)
            product[~known] = 0
            # Roots let a lasting tremor count, and not a single lurch.
            np.copysign(np.sqrt(np.abs(product)), product, out=product)
            sums, counts = (np.add.reduceat(one, self.offsets[:-1]) for one in (product, known))
            variance = np.maximum(variance, np.minimum(sums / (counts + 1), 0) ** 2 / _ROOT_FACTOR)
        return variance
