"""Faults of the motion aspect: what an agent does from frame to frame that no person can."""

from collections.abc import Callable

import numpy as np

from thdp_guide.scoring import phrasing
from thdp_guide.scoring.cleaned_crowd import CleanedCrowd
from thdp_guide.scoring.crowd import STEP
from thdp_guide.scoring.faults import Check, Sightings, either, mended, mended_counts, sightings_at

_GLARING, _PLAIN, _STUCK_UNIT = 0.01, 0.04, 0.1  # units, as shares of the agents
_VIBRATION_UNIT, _JOLT_UNIT = 0.15, 0.3
_PLAIN_VIBRATION = 0.1  # metres, root mean square: a severity of 1
_FAINT_VIBRATION, _WORST_VIBRATION = 0.015, 0.3
_STUCK_TIME, _STUCK_REACH, _STUCK_CHECKS = 20.0, 0.5, 4  # seconds, metres, and looks in that time
_STANDING_STEPS = 7  # that stay within that reach
_FAINT_SHUFFLE, _PLAIN_SHUFFLE = 1.0, 3.0  # metres a minute


def motion_checks() -> list[Check]:
    def mends(change: str) -> Callable[[CleanedCrowd], Sightings]:
        return lambda crowd: mended(crowd, change)

    def centimetres(severity: float) -> str:
        return f"by {100 * _PLAIN_VIBRATION * severity**0.5:.0f} cm or more"

    def metres(severity: float) -> str:
        return f"by {_PLAIN_SHUFFLE * severity:.1f} m a minute or more"

    def frames(severity: float) -> str:
        return f"in {phrasing.percent(severity)} of their frames or more"

    return [
        Check(_jumps, _GLARING, "jump (teleport) farther in one frame than anybody can run"),
        Check(_lost, _GLARING, "have missing positions (blank or NaN) in every frame"),
        Check(_missing, _PLAIN, "have missing positions (blank, NaN or no row)", frames),
        Check(mends("gaps"), _PLAIN, "are missing for seconds, and come back after the gap"),
        Check(mends("repeated"), _PLAIN, "have two positions at one time (a repeated id)"),
        Check(mends("single_points"), _PLAIN, "appear for a single frame and vanish"),
        Check(_vibration, _VIBRATION_UNIT, "vibrate (jitter) from frame to frame", centimetres),
        Check(_jolts, _JOLT_UNIT, "stop, start or turn with an impossible acceleration"),
        Check(_stuck, _STUCK_UNIT, f"are stuck, or stand still, for {_STUCK_TIME:g} s or more"),
        Check(_shuffling, _PLAIN, "shuffle where they stand", metres),
    ]


def _jumps(crowd: CleanedCrowd) -> Sightings:
    smaller = sightings_at(crowd.tracks, crowd.moves.jumps)
    return either([mended(crowd, "spikes", "jumps", "strays"), smaller])


def _blanks(crowd: CleanedCrowd) -> Sightings:
    """The severity is the share of an agent's rows."""
    tracks = crowd.tracks
    points = dict(zip(tracks.names.tolist(), np.diff(tracks.offsets).tolist(), strict=True))
    names, blanks, when = mended_counts(crowd, "missing")
    share = blanks / (blanks + [points.get(name, 0) for name in names.tolist()])
    return Sightings(crowd.agents, names, share, when)


def _lost(crowd: CleanedCrowd) -> Sightings:
    blanks = _blanks(crowd)
    return blanks.where(blanks.severity == 1)


def _missing(crowd: CleanedCrowd) -> Sightings:
    tracks, blanks = crowd.tracks, _blanks(crowd)
    rows, frames = crowd.moves.skipped_frames()
    skipped = np.bincount(tracks.index[rows], frames, len(tracks))
    share = (skipped / (skipped + np.diff(tracks.offsets)))[skipped > 0]
    skipping = sightings_at(tracks, rows)._replace(severity=share)
    return either([blanks.where(blanks.severity < 1), skipping])


def _vibration(crowd: CleanedCrowd) -> Sightings:
    tracks, variance = crowd.tracks, crowd.moves.tremor()
    severity = np.minimum(variance, _WORST_VIBRATION**2) / _PLAIN_VIBRATION**2
    found = Sightings(
        len(tracks), tracks.names, severity, (tracks.entry_time + tracks.exit_time) / 2
    )
    return found.where(variance > _FAINT_VIBRATION**2)


def _jolts(crowd: CleanedCrowd) -> Sightings:
    return sightings_at(crowd.tracks, crowd.moves.jolts()).counting(1)


def _stuck(crowd: CleanedCrowd) -> Sightings:
    slow = crowd.tracks.resample(_STUCK_TIME / _STUCK_CHECKS)
    xy, index = slow.xy.view(complex).ravel(), slow.index
    rows = np.flatnonzero(index[_STUCK_CHECKS:] == index[:-_STUCK_CHECKS])
    later = rows[:, None] + np.arange(_STUCK_CHECKS) + 1
    still = (np.abs(xy[later] - xy[rows, None]) < _STUCK_REACH).all(axis=1)
    return sightings_at(slow, rows[still]).counting(1)


def _shuffling(crowd: CleanedCrowd) -> Sightings:
    """By the median step of those who stand, so that one step aside does not count."""
    slow = crowd.tracks.resample(STEP)
    xy, index = slow.xy.view(complex).ravel(), slow.index
    rows = np.flatnonzero(index[_STANDING_STEPS:] == index[:-_STANDING_STEPS])
    middle = _STANDING_STEPS // 2
    for step in range(_STANDING_STEPS + 1):
        rows = rows[np.abs(xy[rows + step] - xy[rows + middle]) < _STUCK_REACH]
    rows += middle
    moved = np.abs(xy[rows + 1] - xy[rows]) * 60 / STEP
    _, first, steps = np.unique(index[rows], return_index=True, return_counts=True)
    usual = moved[np.lexsort((moved, index[rows]))][first + (steps - 1) // 2]
    found = sightings_at(slow, rows)._replace(severity=np.minimum(usual / _PLAIN_SHUFFLE, 1))
    return found.where(usual > _FAINT_SHUFFLE)
