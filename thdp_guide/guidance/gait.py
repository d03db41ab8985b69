"""What a route is too smooth to hold: the sway from step to step, and stopping and going."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from thdp_guide.arrays import Array, ranks_of
from thdp_guide.guidance.trips import LEAST_DETOUR
from thdp_guide.guidance.walks import Walks
from thdp_guide.jit import kernel

LEAST_SWAY = 0.002  # metres
_LENGTH_CLASSES = 2.0 ** np.arange(3, 9)  # steps; in longer walks the knots leave slower sway
_SPEEDS = np.array([0.0, 0.1, 0.25, 0.5, 0.9, 1.4, 2.2])  # where the sway's size is tabulated
_LEEWAY = 1.5  # metres by which a walk may move to get its length
_SPREAD_FACTORS = (0.55, 1.35)  # by which the map may change how much a walk's pace varies
_FLATTEST = 0.6  # of the slope that gives the real spread
_QUANTILES = np.linspace(0.001, 0.999, 101)


def sway_sizes(smooth: Walks, sway: Array) -> Array:
    """Each walk's root mean square distance from its route."""
    return np.sqrt(smooth.total((sway**2).sum(axis=1)) / smooth.steps + LEAST_SWAY**2)


@dataclass(frozen=True, eq=False)
class Sway:
    """A second-order autoregression around the route, in real time."""

    memory: Array  # two coefficients for each length class
    by_speed: Array  # its relative size at `_SPEEDS`
    unevenness: float  # the spread of the innovations' log size
    shape: Array  # (routes, 2, 2): the directions in which each route's people sway

    @classmethod
    def fit(cls, smooth: Walks, sway: Array, route: Array) -> "Sway":
        owner, rank = smooth.owner, ranks_of(smooth.offsets)
        unit = sway / sway_sizes(smooth, sway)[owner, None]
        inner = (rank > 0) & (rank < smooth.steps[owner])
        nearest = np.searchsorted((_SPEEDS[1:] + _SPEEDS[:-1]) / 2, smooth.speed)[inner]
        power = np.bincount(nearest, (unit[inner] ** 2).sum(axis=1), len(_SPEEDS))
        by_speed = np.sqrt((power + 20) / (np.bincount(nearest, minlength=len(_SPEEDS)) + 20))

        rows = np.flatnonzero(inner & (rank > 1))
        kind = np.searchsorted(_LENGTH_CLASSES, smooth.steps)[owner[rows]]
        past = np.stack([unit[rows - 1], unit[rows - 2]], axis=-1)
        memory = np.empty((len(_LENGTH_CLASSES) + 1, 2))
        for index in range(len(memory)):
            x, y = past[kind == index].reshape(-1, 2), unit[rows[kind == index]].ravel()
            memory[index] = np.linalg.solve(x.T @ x + 2 * np.eye(2), x.T @ y)
        memory[:, 1] = np.clip(memory[:, 1], -0.9, 0.9)
        memory[:, 0] = np.clip(memory[:, 0], memory[:, 1] - 0.99, 0.99 - memory[:, 1])
        shocks = ((unit[rows] - (past * memory[kind, None]).sum(axis=-1)) ** 2).sum(axis=1)
        tails = (shocks**2).mean() / (2 * shocks.mean() ** 2) if shocks.any() else 1.0

        products = (unit[:, :, None] * unit[:, None, :]).reshape(-1, 4)
        scatter = np.stack([np.bincount(route[owner], column) for column in products.T], axis=1)
        shape = np.linalg.cholesky(scatter.reshape(-1, 2, 2) + 5 * np.eye(2))
        shape /= np.linalg.norm(shape, axis=(1, 2), keepdims=True)
        unevenness = float(np.sqrt(np.log(max(tails, 1.0))) / 2)
        return cls(memory, by_speed, unevenness, shape.astype(np.float32))

    def draw(self, smooth: Walks, route: Array, size: Array, rng: Generator) -> Array:
        owner = smooth.owner
        shocks = rng.standard_normal((len(owner), 2))
        shocks *= np.exp(self.unevenness * rng.standard_normal((len(owner), 1)))
        memory = self.memory[np.searchsorted(_LENGTH_CLASSES, smooth.steps)]
        _autoregress(shocks, smooth.offsets, memory, self.shape[route])
        shocks *= np.interp(smooth.speed, _SPEEDS, self.by_speed)[:, None]
        wanted = np.sqrt(np.maximum(size**2 - LEAST_SWAY**2, 0))
        return shocks * (wanted / sway_sizes(smooth, shocks))[owner, None]


@kernel
def _autoregress(shocks: Array, offsets: Array, memory: Array, shape: Array) -> None:
    """Turn shocks into sway in place, from nothing at a walk's start to nothing at its end."""
    for walk in range(len(offsets) - 1):
        first, last = offsets[walk], offsets[walk + 1] - 1
        for row in range(first, last + 1):
            x, y = shocks[row, 0], shocks[row, 1]
            for axis in range(2):
                value = shape[walk, axis, 0] * x + shape[walk, axis, 1] * y
                if row >= first + 2:
                    value += memory[walk, 0] * shocks[row - 1, axis]
                    value += memory[walk, 1] * shocks[row - 2, axis]
                shocks[row, axis] = value if first < row < last else 0.0


@dataclass(frozen=True, eq=False)
class Pace:
    """A rising map from a drawn route's speeds to real ones, up to a factor.

    People of a route pause at different moments, and a Gaussian blurs that into dawdling. The map
    makes slow stretches stops again. Each walk keeps its path and its duration.
    """

    drawn: Array
    real: Array

    @classmethod
    def fit(cls, smooth: Walks, finish: Callable[[Walks], Walks], real: Walks) -> "Pace":
        """`finish` does to paced walks what is left to do, so that the end result is matched."""
        given = _speed_figures(smooth)[0]
        wanted, spread = _speed_figures(real)
        drawn, rises = np.r_[0, given], np.diff(np.log(given))
        power = np.clip(spread / _speed_figures(finish(smooth))[1], *_SPREAD_FACTORS) ** 1.5
        # Durations are kept, so all speeds together barely answer to the map, and matching them
        # alone can flatten it. Its slope stays near the power that gives walks their real spread.
        least = _FLATTEST * power * rises
        most = np.where(given[1:] < np.median(given) / 2, np.inf, power * rises / _FLATTEST)

        def rising_by(steps: Array) -> "Pace":
            return cls(drawn, np.r_[0, np.exp(np.cumsum(np.r_[0, steps]) - steps.sum())])

        steps = power * rises
        for _ in range(3):
            reached = _speed_figures(finish(rising_by(steps).apply(smooth)))[0]
            reached *= wanted.mean() / reached.mean()  # The trips settle the mean.
            correction = 1.5 * np.log(np.clip(wanted / reached, 0.5, 2))
            steps = np.clip(steps + np.diff(correction), least, most)
        return rising_by(steps)

    def apply(self, walks: Walks) -> Walks:
        speed, stride, owner = walks.speed, walks.stride + 1e-9, walks.owner
        beyond = np.maximum(speed / self.drawn[-1], 1)
        wanted = np.interp(speed, self.drawn, self.real) * beyond + 1e-9
        first = walks.offsets[:-1]
        wanted[first] = 0
        stride[first] = 0
        wanted *= (walks.total(stride) / walks.total(wanted))[owner]
        wanted[first] = stride[first] = 1  # A gap, so that walks share one axis and stay apart.
        along, reached = np.cumsum(stride), np.cumsum(wanted)
        reached += (along[first] - reached[first])[owner]
        xy = np.stack([np.interp(reached, along, column) for column in walks.xy.T], axis=1)
        xy[walks.offsets[1:] - 1] = walks.xy[walks.offsets[1:] - 1]
        return walks.at(xy)


def _speed_figures(walks: Walks) -> tuple[Array, float]:
    """The quantiles of all speeds, and their median spread within a walk.

    Speeds are over the better part of a second: shorter steps mostly measure the tracker's noise.
    """
    step, owner = walks.duration / walks.steps, walks.owner
    lag = min(max(round(0.8 / np.median(step)), 1), walks.steps.max())
    speed = np.hypot(*(walks.xy[lag:] - walks.xy[:-lag]).T) / (lag * step[owner[lag:]])
    within = owner[lag:] == owner[:-lag]
    speed, owner = speed[within], owner[lag:][within]
    count, total, squares = (np.bincount(owner, speed**power) for power in range(3))
    count, total, squares = (sums[count > 0] for sums in (count, total, squares))
    spread = np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))
    return np.quantile(speed, _QUANTILES) + 1e-4, float(np.median(spread)) + 1e-4


def with_detour(walks: Walks, wanted: Array) -> Walks:
    """Bend each walk a little more or less, so that it is `wanted` longer than a straight line."""
    owner, first = walks.owner, walks.offsets[:-1]
    across = walks.xy[walks.offsets[1:] - 1] - walks.xy[first]
    chord = np.hypot(*across.T)
    start, heading = walks.xy[first][owner], (across / (chord[:, None] + 1e-9))[owner]
    # Progress along the line is left as it is, so the pace is too; steps back count as bending.
    progress = np.clip(np.einsum("ni,ni->n", walks.xy - start, heading), 0, chord[owner])
    base = (np.cumsum(chord) - chord)[owner]
    line = start + (np.maximum.accumulate(progress + base) - base)[:, None] * heading
    bend, factor = walks.xy - line, np.ones(len(walks))
    leeway = (_LEEWAY + wanted / 10) / (np.maximum.reduceat(np.hypot(*bend.T), first) + 1e-9)
    bent = walks
    for _ in range(3):
        # Newton's step: a slight bend lengthens a walk by its square, a deep one in proportion.
        length = bent.total(bent.stride) + LEAST_DETOUR
        factor *= (wanted / (length - chord)) ** (length / (length + chord))
        factor = np.clip(factor, np.maximum(1 - leeway, 0.1), np.minimum(1 + leeway, 2.5))
        bent = walks.at(line + factor[owner, None] * bend)
    return bent
