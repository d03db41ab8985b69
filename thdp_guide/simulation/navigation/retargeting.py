"""New targets for a party that has chosen another way.

Each member keeps its manner: the pace and the sway of its old target, and its place in the party.
"""

import numpy as np

from thdp_guide.site.wayfinding import Paths
from thdp_guide.support.arrays import Array
from thdp_guide.support.smoothing import smoothed

_STEP = 0.4  # seconds between the new points
_PASSES = 6  # of smoothing, which part the sway from the way
_MAX_SWAY = 0.08  # metres; what is more was a bend of the old way
_SLOWEST = 0.5  # metres a second
_JOINING = 3.0  # metres over which a member gets from where it is to its place


def retargeted(old: Array, stop: int, clock: float, way: Paths, room: Array, ends: Array) -> Array:
    """As `walked` in the manner of `old`, which then goes on from its row `stop`."""
    new = walked(manner_of(old[: stop + 1], clock), clock, way, room, ends)
    return np.r_[new, np.add(old[stop + 1 :], (new[-1, 0] - old[stop, 0], 0, 0))]


def walked(manner: Array, clock: float, way: Paths, room: Array, ends: Array) -> Array:
    """Rows of t, x, y along `way`, from `clock` on.

    `room` is how far each point of the way could move aside. `ends` are the member's own two.
    """
    strides, sway = manner
    (whole,) = way.length + 1e-3
    more = (0, int(whole / strides.min()) + 1)
    along = np.r_[0, np.cumsum(np.pad(strides, more, "symmetric"))]
    count = int(np.searchsorted(along, whole))
    t = clock + _STEP * np.r_[:count, np.interp(whole, along, np.arange(len(along)))]
    t[-1] = max(t[-1], t[-2] + 1e-3)
    along = np.r_[along[:count], whole]

    ahead, off = way.xy[1] - way.xy[0], ends[0] - way.xy[0]
    left = (ahead[0] * off[1] - ahead[1] * off[0]) / (np.hypot(*ahead) + 1e-9)
    left += np.pad(sway, more, "symmetric")[: count + 1]
    most = np.interp(along / whole, np.linspace(0, 1, len(room)), room)
    xy = way.beside(np.zeros(len(t), np.int64), along, left.clip(-most, most))
    for row, end, metres in ((0, ends[0], along), (-1, ends[1], whole - along)):
        xy += np.outer(np.maximum(1 - metres / min(_JOINING, whole), 0), end - xy[row])
    return np.c_[t, xy]


def manner_of(target: Array, clock: float, slowest: float = _SLOWEST) -> Array:
    """Two rows: the metres of each step from `clock` on, and how far it strays to the left."""
    end = target[-1, 0]
    t = np.arange(max(min(clock, end - 2 * _STEP), target[0, 0]), end, _STEP)
    if len(t) < 2:
        return np.array([[slowest * _STEP], [0.0]])
    xy = np.column_stack([np.interp(t, target[:, 0], column) for column in target.T[1:]])
    mean = smoothed(xy, np.array([0, len(t)]), _PASSES)
    steps, off = np.diff(mean @ [1, 1j]), (xy - mean)[1:] @ [1, 1j]
    strides = np.maximum(np.abs(steps), slowest * _STEP)
    return np.array([strides, ((off * steps.conj()).imag / strides).clip(-_MAX_SWAY, _MAX_SWAY)])
