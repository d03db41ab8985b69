"""The motion aspect: whether agents move as bodies can, from each frame of the file to the next."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.scoring import phrasing
from thdp_guide.scoring.faults import (
    Check,
    Sightings,
    either,
    mended,
    mended_counts,
    sightings_at,
)
from thdp_guide.scoring.written import Written
from thdp_guide.support.arrays import Array

_GLARING, _PLAIN, _VIBRATION_UNIT, _JOLT_UNIT = 0.01, 0.04, 0.2, 0.4  # units, as shares of agents
_REGULAR = 0.9  # of the steps last a whole number of frames, in a file that has frames
_JUMP, _JUMP_FACTOR, _WALKING = 1.0, 2.5, 1.3  # metres, beyond so many steps at this many m/s
_ACCELERATION = 4.0  # m/s², about that of a sprinter's start
_VELOCITY_SLACK, _POSITION_SLACK = 0.3, 0.03  # m/s for the gait, and metres for rounding
_PLAIN_VIBRATION = 0.1  # metres, root mean square: a severity of 1
_FAINT_VIBRATION, _WORST_VIBRATION = 0.015, 0.3
_ROOT_FACTOR = 2.27  # takes the place of the 4 for Gaussian noise, when roots are averaged
_VIBRATION_SPANS = (0.0, 0.1, 0.2, 0.4)  # seconds from one side to the other; 0 is one frame


class _Moves(NamedTuple):
    """From each row to the next, as complex numbers. NaN from one track to another."""

    seconds: Array
    velocity: Array

    @classmethod
    def of(cls, tracks: Tracks) -> "_Moves":
        seconds = np.diff(tracks.t, append=np.nan)
        seconds[tracks.offsets[1:] - 1] = np.nan
        return cls(seconds, np.diff(tracks.xy.view(complex).ravel(), append=0) * (1 / seconds))


def motion_checks() -> list[Check]:
    def mends(change: str) -> Callable[[Written, float], Sightings]:
        return lambda crowd, _: mended(crowd, change)

    return [
        Check(_jumps, _GLARING, "jump (teleport) farther in one frame than anybody can run"),
        Check(_lost, _GLARING, "have missing positions (blank or NaN) in every frame"),
        Check(_missing, _PLAIN, "have missing positions (blank, NaN or no row)", _missing_size),
        Check(mends("gaps"), _PLAIN, "are missing for seconds, and come back after the gap"),
        Check(mends("repeated"), _PLAIN, "have two positions at one time (a repeated id)"),
        Check(mends("single_points"), _PLAIN, "appear for a single frame and vanish"),
        Check(_vibration, _VIBRATION_UNIT, "vibrate (jitter) from frame to frame", _vibration_size),
        Check(_jolts, _JOLT_UNIT, "stop, start or turn with an impossible acceleration"),
    ]


def _blanks(crowd: Written) -> Sightings:
    """The severity is the share of an agent's rows."""
    tracks = crowd.tracks
    points = dict(zip(tracks.names.tolist(), np.diff(tracks.offsets).tolist(), strict=True))
    names, blanks, when = mended_counts(crowd, "missing")
    share = blanks / (blanks + [points.get(name, 0) for name in names.tolist()])
    return Sightings(crowd.agents, names, share, when)


def _lost(crowd: Written, _: float) -> Sightings:
    blanks = _blanks(crowd)
    return blanks.where(blanks.severity == 1)


def _missing(crowd: Written, _: float) -> Sightings:
    tracks, blanks = crowd.tracks, _blanks(crowd)
    rows, frames = _skipped_frames(tracks)
    skipped = np.bincount(tracks.index[rows], frames, len(tracks))
    share = (skipped / (skipped + np.diff(tracks.offsets)))[skipped > 0]
    skipping = sightings_at(tracks, rows)._replace(severity=share)
    return either([blanks.where(blanks.severity < 1), skipping])


def _missing_size(ours: Sightings, theirs: Sightings) -> str:
    return f"{phrasing.percent(ours.rate)} of all frames, against {phrasing.percent(theirs.rate)}"


def _skipped_frames(tracks: Tracks) -> tuple[Array, Array]:
    """The rows after which frames are left out, and how many."""
    seconds = _Moves.of(tracks).seconds
    rows = np.flatnonzero(seconds > 0)
    frames = seconds[rows] / (np.median(seconds[rows]) if len(rows) else 1)
    whole = frames.round()
    skips = (whole > 1) & (np.sum(np.abs(frames - whole) < 0.1) > _REGULAR * len(rows))
    return rows[skips], whole[skips] - 1


def _jump_rows(moves: _Moves) -> Array:
    """Two steps away, the speed is the agent's own even if it jumps there and back."""
    speed = np.abs(moves.velocity)
    rows = np.flatnonzero((speed - _JUMP_FACTOR * _WALKING) * moves.seconds > _JUMP)
    own = np.fmin(speed.take(rows - 2, mode="clip"), speed.take(rows + 2, mode="clip"))
    return rows[(speed[rows] - _JUMP_FACTOR * np.fmax(own, _WALKING)) * moves.seconds[rows] > _JUMP]


def _jumps(crowd: Written, _: float) -> Sightings:
    smaller = sightings_at(crowd.tracks, _jump_rows(_Moves.of(crowd.tracks)))
    return either([mended(crowd, "spikes", "jumps", "strays"), smaller])


def _jolts(crowd: Written, interval: float) -> Sightings:
    """A coarser recording counts as it would if straight lines filled in the simulation's frames."""
    moves = _Moves.of(crowd.tracks)
    seconds = (moves.seconds[:-1] + moves.seconds[1:]) / 2
    seconds *= min(interval / np.nanmedian(np.r_[seconds, interval]), 1)
    possible = _ACCELERATION * seconds + _VELOCITY_SLACK + _POSITION_SLACK / seconds
    rows, jumps = np.flatnonzero(np.abs(np.diff(moves.velocity)) > possible), _jump_rows(moves)
    return sightings_at(crowd.tracks, np.setdiff1d(rows + 1, np.r_[jumps, jumps + 1]))


def _vibration(crowd: Written, _: float) -> Sightings:
    """Noise of variance v gives successive second differences a covariance of -4 v.

    Walking, at any frame rate, gives them one of zero or more.
    """
    tracks, moves = crowd.tracks, _Moves.of(crowd.tracks)
    moves.velocity[_jump_rows(moves)] = np.nan
    frame = np.nanmedian(np.r_[moves.seconds, 1])
    # Velocities, since second differences of positions would count a skipped frame as a bend.
    bend = np.diff(moves.velocity, append=np.nan) * frame
    variance = np.zeros(len(tracks))
    for stride in np.unique(np.maximum(np.array(_VIBRATION_SPANS) / frame + 1e-3, 1).astype(int)):
        wide = np.convolve(bend, np.convolve(np.ones(stride), np.ones(stride)), "full")
        wide = wide[stride - 1 :][: len(bend)]
        product = np.r_[(wide[:-stride] * wide[stride:].conj()).real, np.full(stride, np.nan)]
        # Roots let a lasting tremor count, and not a single lurch.
        root = (np.sign(product) * np.sqrt(np.abs(product)))[: len(bend)]
        sums, counts = (
            np.add.reduceat(np.where(np.isfinite(root), one, 0), tracks.offsets[:-1])
            for one in (root, 1)
        )
        variance = np.maximum(variance, np.minimum(sums / (counts + 1), 0) ** 2 / _ROOT_FACTOR)
    shaking = variance > _FAINT_VIBRATION**2
    severity = np.minimum(variance, _WORST_VIBRATION**2) / _PLAIN_VIBRATION**2
    middle = (tracks.entry_time + tracks.exit_time) / 2
    return Sightings(len(tracks), tracks.names, severity, middle).where(shaking)


def _vibration_size(ours: Sightings, theirs: Sightings) -> str:
    simulated, real = (
        100 * _PLAIN_VIBRATION * np.sqrt(one.rate / max(one.share, 1e-9)) for one in (ours, theirs)
    )
    return f"by {simulated:.0f} cm" + f", against {real:.0f} cm" * bool(theirs.share)
