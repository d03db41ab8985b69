"""How somebody walks along a way, in a few figures: measuring them, and laying them over a way.

A walk, less the straight line between its ends, is a sum of sine waves in time. They fall into
three bands, which are orthogonal, so a walk that is made with some figures measures as them:

    slow     the way, and the drift of the speed along it
    middle   surge along the way, and sway across it
    quick    the tracker's jitter, which is no part of how people walk
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from thdp_guide.behaviour.pauses import WalkedLegs
from thdp_guide.core.walks import Walks
from thdp_guide.support.arrays import Array, points_along

FIGURES = ("speed", "speed_drift", "surge", "sway", "pause_seconds")
SPEED, DRIFT, MIDDLE, PAUSE = 0, 1, slice(2, 4), 4  # the columns of those figures
LEAST_CHORD = 5.0  # metres from start to goal, for somebody to be on a way

_SLOW, _QUICK = 5.0, 2.2  # seconds; the periods that part the bands
_LEAST_SECONDS = 1.5  # of walking, to tell a speed
_LEAST_SPEED, _LEAST_DRIFT, _LEAST_SIZE = 0.05, 0.003, 0.001  # m/s, a share, and metres
_MAX_NOISE_SHARE = 0.95
_MOST_SCALING = 1.5  # of the waves that a way has; random ones make up for any more
_SLOWEST = 0.1  # of a walk's mean speed
_LEAST_MEANDER = 0.002
_MEANDER_POINTS = np.linspace(0, 1, 17)
_MEANDER_WAVES = np.arange(1, 7)
_MEANDER_FALL = 1.5  # A wave's height falls as this power of its number, as in the recordings.


class Gaits(NamedTuple):
    """What some people's walks show. A figure that a walk cannot show is NaN.

    Attributes:
        figures: A row of `FIGURES` for each person, without the tracker's noise.
        jitter: The mean metres of the quick band, along the way and across it.
        noise_gain: The factors by which the tracker's noise raised surge and sway.
        meander: As `Behaviour` has it, of those who walk without a pause.
    """

    legs: WalkedLegs
    figures: Array
    jitter: Array
    noise_gain: Array
    meander: Array


def measure_gaits(legs: WalkedLegs, step: float) -> Gaits:
    """The tracker's noise is taken to be white, so the quick band shows its part in the middle."""
    walks = legs.walks
    ways, parts, waves = _bands_of(walks)
    steps, seconds = legs.total(walks.steps), legs.total(walks.duration)
    middle, quick = (
        legs.total(walks.total(np.abs(band))) / steps[:, None] + _LEAST_SIZE for band in parts
    )
    speed = np.maximum(legs.total(ways.length) / seconds, _LEAST_SPEED)
    drift = legs.total(ways.total(np.abs(_deviations(ways)))) / steps + _LEAST_DRIFT
    speed[seconds < _LEAST_SECONDS] = np.nan
    for figure, count in zip((drift, middle, quick), waves, strict=True):
        figure[legs.total(count) == 0] = np.nan

    known = np.isfinite(middle + quick).all(axis=1)
    gain = np.ones(2)
    if known.any():
        widths = (1 / _QUICK - 1 / _SLOW) / (0.5 / step - 1 / _QUICK)
        share = widths * np.median((quick / middle)[known] ** 2, axis=0)
        gain = 1 / np.sqrt(1 - np.minimum(share, _MAX_NOISE_SHARE))
    figures = np.c_[speed, drift, middle / gain, np.where(legs.pause > 0, legs.pause, np.nan)]
    meander = np.where(legs.pause > 0, np.nan, _meander_of(ways)[legs.offsets[:-1]])
    return Gaits(legs, figures, quick, gain, meander)


def _meander_of(ways: Walks) -> Array:
    points = points_along(ways.xy, ways.offsets, np.arange(len(ways))[:, None], _MEANDER_POINTS)
    points = (points - points[:, :1]) @ [1, 1j]
    chord = np.where(np.abs(points[:, -1:]) > LEAST_CHORD, points[:, -1:], np.nan)
    aside = (points * chord.conj()).imag / np.abs(chord) ** 2
    return np.sqrt((aside**2).mean(axis=1)) + _LEAST_MEANDER


def draw_meander(size: Array, owner: Array, phase: Array, rng: Generator) -> Array:
    """At these phases of ways with these meanders: how far to the left, in lengths of the way."""
    heights = rng.standard_normal((len(size), len(_MEANDER_WAVES))) / _MEANDER_WAVES**_MEANDER_FALL
    heights *= ((size - _LEAST_MEANDER) * np.sqrt(2) / np.linalg.norm(heights, axis=1))[:, None]
    return (heights[owner] * np.sin(np.pi * np.outer(phase, _MEANDER_WAVES))).sum(axis=1)


def _bands_of(walks: Walks) -> tuple[Walks, Array, Array]:
    """The slow band; the other two, along it and across it; and each band's waves in each walk."""
    from scipy.fft import dst, idst

    parts, waves = np.zeros((2, *walks.xy.shape)), np.zeros((3, len(walks)))
    for some, rows, bands in _by_length(walks):
        xy = walks.xy[rows]
        line = np.linspace(xy[:, 0], xy[:, -1], rows.shape[1], axis=1)
        series = dst((xy - line)[:, 1:-1], 1, axis=1)
        parts[:, rows[:, 1:-1]] = idst(series * bands[1:, ..., None], 1, axis=2)
        waves[:, some] = bands.sum(axis=2)
    slow = walks.with_points(walks.xy - parts.sum(axis=0))
    turned = parts @ [1, 1j] / _headings(slow)
    return slow, np.stack([turned.real, turned.imag], axis=-1), waves


def _with_aside(ways: Walks, aside: Array) -> Walks:
    """Each point moved so many metres along its way, and to the left."""
    move = aside @ [1, 1j] * _headings(ways)
    return ways.with_points(ways.xy + np.c_[move.real, move.imag])


def slow_band(walks: Walks) -> Walks:
    return _bands_of(walks)[0]


def walked(ways: Walks, figures: Array, jitter: Array, rng: Generator) -> Walks:
    """The ways with these sizes of each band. Each has a row for each way, as `Gaits` has them.

    Where a way slows or swerves of itself, as on stairs or at a door, that gives a band its shape.
    """
    from scipy.fft import dst

    middle, noise = figures[:, MIDDLE], np.zeros((len(ways.xy), 5))
    for some, rows, bands in _by_length(ways):
        steep = np.arange(1.0, bands.shape[2] + 1) ** -4
        spectra = _spectra(middle[some], jitter[some], bands, steep)
        power = np.dstack([np.broadcast_to(steep, bands.shape[1:]), spectra, spectra])
        power *= bands[[0, 1, 1, 2, 2]].transpose(1, 2, 0)
        noise[rows[:, 1:-1]] = dst(rng.normal(0, np.sqrt(power)), 1, axis=1)
    ways, own, _ = _bands_of(ways)
    drift = np.maximum(figures[:, [DRIFT]] - _LEAST_DRIFT, 0)
    changes = np.diff(noise[:, :1], axis=0, prepend=0)
    pace = _topped_up(_deviations(ways)[:, None], changes, drift, ways)
    sizes = np.maximum(np.c_[middle, jitter] - _LEAST_SIZE, 0)
    aside = _topped_up(np.c_[own[0], own[1]], noise[:, 1:], sizes, ways)
    return _with_aside(_retimed(ways, pace[:, 0]), aside[:, :2] + aside[:, 2:])


def _topped_up(own: Array, noise: Array, size: Array, walks: Walks) -> Array:
    """What a way has of itself, with noise for what it lacks of the `size`."""
    own = _MOST_SCALING * own
    lacking = np.maximum(size**2 - _sizes(own, walks) ** 2, 0)
    return _scaled(own + _scaled(noise, np.sqrt(lacking), walks), size, walks)


def _spectra(middle: Array, quick: Array, bands: Array, steep: Array) -> Array:
    """The power of each wave, of shape (walks, waves, 2), up to a factor.

    Jolts to the velocity give a `steep` spectrum, and a tracker's noise a flat one. They are
    mixed so that the two bands have their sizes.
    """
    (steep_m, steep_q), (flat_m, flat_q) = (
        (bands[1:] @ steep)[..., None],
        bands[1:].sum(2)[..., None],
    )
    of_steep = np.maximum(middle**2 * flat_q - quick**2 * flat_m, 0)
    of_flat = np.maximum(quick**2 * steep_m - middle**2 * steep_q, 0)
    mixed = of_steep[:, None] * steep[:, None] + of_flat[:, None] + 1e-30 * steep[:, None]
    return mixed / mixed[:, :1]


def _by_length(walks: Walks) -> Iterator[tuple[Array, Array, Array]]:
    """Walks of equally many steps, their rows, and a mask of shape (bands, walks, waves)."""
    steps = walks.steps
    for count in np.unique(steps[steps > 1]):
        some = np.flatnonzero(steps == count)
        period = 2 * walks.duration[some, None] / np.arange(1, count)
        bands = np.array([period >= _SLOW, (period < _SLOW) & (period >= _QUICK), period < _QUICK])
        yield some, walks.offsets[some, None] + np.arange(count + 1), bands


def _headings(ways: Walks) -> Array:
    """As complex numbers of length 1. Those at a way's ends mean nothing."""
    dx, dy = np.gradient(ways.xy, axis=0).T
    return np.exp(1j * np.arctan2(dy, dx))


def _deviations(ways: Walks) -> Array:
    """Of each step's speed from its walk's mean, as a share of that; 0 at a start."""
    deviation = ways.step_length / (ways.length / ways.steps + 1e-9)[ways.owner] - 1
    deviation[ways.offsets[:-1]] = 0
    return deviation


def _sizes(values: Array, walks: Walks) -> Array:
    """The mean absolute value. By its square, one stumble would make a whole walk unsteady."""
    return walks.total(np.abs(values)) / walks.steps[:, None]


def _scaled(values: Array, size: Array, walks: Walks) -> Array:
    """Each column, with this size in each walk."""
    return values * (size / (_sizes(values, walks) + 1e-9))[walks.owner]


def _retimed(ways: Walks, deviation: Array) -> Walks:
    """The same paths and durations, at these `_deviations` of speed."""
    first, owner = ways.offsets[:-1], ways.owner
    length, wanted = ways.step_length + 1e-9, np.maximum(1 + deviation, _SLOWEST)
    wanted[first] = length[first] = 0
    wanted *= (ways.total(length) / ways.total(wanted))[owner]
    wanted[first] = length[first] = 1  # A gap, so that walks share one axis and stay apart.
    along, reached = np.cumsum(length), np.cumsum(wanted)
    reached += (along[first] - reached[first])[owner]
    xy = np.stack([np.interp(reached, along, column) for column in ways.xy.T], axis=1)
    xy[ways.offsets[1:] - 1] = ways.xy[ways.offsets[1:] - 1]
    return ways.with_points(xy)
