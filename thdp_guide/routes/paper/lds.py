"""The paper's linear dynamical system: s[t] = B s[t-1] + drift + noise, seen through noise.

The paper writes it in homogeneous coordinates, whose third has no noise; so it is an affine system
in two dimensions. In the kernels a 2 x 2 matrix is a tuple, row by row.
"""

from dataclasses import dataclass
from math import log, pi

import numpy as np
from numpy.random import Generator

from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

SENSOR_VARIANCE = 0.001  # square metres, as in the paper
_EM_STEPS = 30
_TOLERANCE = 1e-4  # nats a point
Matrix = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Lds:
    transition: Array
    drift: Array
    noise: Array

    def smooth(self, xy: Array, offsets: Array) -> tuple[Array, Array, Array, float]:
        """The Kalman filter and the Rauch-Tung-Striebel smoother, on each run of points.

        A run's first state lies about its first point. Returns the states' means and covariances,
        each one's covariance with the state before it, and the log likelihood.
        """
        mean, covariance, lagged = xy.copy(), np.zeros((len(xy), 4)), np.zeros((len(xy), 4))
        system = _tuple(self.transition), self.drift, _tuple(self.noise)
        likelihood = _smooth(*system, offsets, mean, covariance, lagged)
        return mean, covariance.reshape(-1, 2, 2), lagged.reshape(-1, 2, 2), likelihood

    def em_step(self, xy: Array, offsets: Array) -> tuple["Lds", float]:
        """One step of EM, and the log likelihood before it."""
        mean, covariance, lagged, likelihood = self.smooth(xy, offsets)
        later = np.delete(np.arange(len(xy)), offsets[:-1])
        before, after = np.c_[mean[later - 1], np.ones(len(later))], mean[later]
        earlier, across = before.T @ before, after.T @ before
        earlier[:2, :2] += covariance[later - 1].sum(axis=0)
        across[:, :2] += lagged[later].sum(axis=0)
        system = np.linalg.solve(earlier, across.T).T
        noise = (after.T @ after + covariance[later].sum(axis=0) - system @ across.T) / len(later)
        return Lds(system[:, :2], system[:, 2].copy(), (noise + noise.T) / 2), likelihood

    @classmethod
    def fit(cls, xy: Array, offsets: Array, iterations: int = _EM_STEPS) -> "Lds":
        """By EM, from a random walk with the mean step as its drift."""
        steps = np.delete(np.diff(xy, axis=0), offsets[1:-1] - 1, axis=0)
        spread = np.diag(steps.var(axis=0) + SENSOR_VARIANCE)
        system, reached = cls(np.eye(2), steps.mean(axis=0), spread), -np.inf
        for _ in range(iterations):
            system, likelihood = system.em_step(xy, offsets)
            if likelihood - reached < _TOLERANCE * len(xy):
                break
            reached = likelihood
        return system

    def bridges(self, start: Array, goal: Array, offsets: Array, rng: Generator) -> Array:
        """Draw runs of states, each conditioned on its first and its last."""
        xy = rng.multivariate_normal(self.drift, self.noise, offsets[-1], method="eigh")
        xy[offsets[:-1]] = start
        _bridge(_tuple(self.transition), _tuple(self.noise), offsets, goal.copy(), xy)
        return xy


def _tuple(matrix: Array) -> Matrix:
    return float(matrix[0, 0]), float(matrix[0, 1]), float(matrix[1, 0]), float(matrix[1, 1])


@kernel
def _product(a: Matrix, b: Matrix) -> Matrix:
    return (a[0] * b[0] + a[1] * b[2], a[0] * b[1] + a[1] * b[3],
            a[2] * b[0] + a[3] * b[2], a[2] * b[1] + a[3] * b[3])  # fmt: skip


@kernel
def _plus(a: Matrix, b: Matrix, sign: float) -> Matrix:
    return a[0] + sign * b[0], a[1] + sign * b[1], a[2] + sign * b[2], a[3] + sign * b[3]


@kernel
def _transposed(a: Matrix) -> Matrix:
    return a[0], a[2], a[1], a[3]


@kernel
def _inverse(a: Matrix) -> Matrix:
    size = a[0] * a[3] - a[1] * a[2]
    return a[3] / size, -a[1] / size, -a[2] / size, a[0] / size


@kernel
def _applied(a: Matrix, x: float, y: float) -> tuple[float, float]:
    return a[0] * x + a[1] * y, a[2] * x + a[3] * y


@kernel
def _propagated(system: Matrix, covariance: Matrix, noise: Matrix) -> Matrix:
    """system @ covariance @ system.T + noise"""
    return _plus(_product(_product(system, covariance), _transposed(system)), noise, 1.0)


@kernel
def _get(table: Array, row: int) -> Matrix:
    return table[row, 0], table[row, 1], table[row, 2], table[row, 3]


@kernel
def _put(table: Array, row: int, a: Matrix) -> None:
    table[row, 0], table[row, 1], table[row, 2], table[row, 3] = a


@kernel
def _smooth(
    system: Matrix,
    drift: Array,
    noise: Matrix,
    offsets: Array,
    mean: Array,
    covariance: Array,
    lagged: Array,
) -> float:
    """`mean` comes holding the observations."""
    sensor, likelihood = (SENSOR_VARIANCE, 0.0, 0.0, SENSOR_VARIANCE), 0.0
    for run in range(len(offsets) - 1):
        first, last = offsets[run], offsets[run + 1] - 1
        _put(covariance, first, sensor)
        for row in range(first + 1, last + 1):
            x, y = _applied(system, mean[row - 1, 0], mean[row - 1, 1])
            x, y = x + drift[0], y + drift[1]
            expected = _propagated(system, _get(covariance, row - 1), noise)
            precision = _inverse(_plus(expected, sensor, 1.0))
            error_x, error_y = mean[row, 0] - x, mean[row, 1] - y
            solved_x, solved_y = _applied(precision, error_x, error_y)
            size = precision[0] * precision[3] - precision[1] * precision[2]
            likelihood += (log(size) - error_x * solved_x - error_y * solved_y) / 2 - log(2 * pi)
            solved_x, solved_y = _applied(expected, solved_x, solved_y)
            mean[row, 0], mean[row, 1] = x + solved_x, y + solved_y
            _put(covariance, row, _product(_product(expected, precision), sensor))
        for row in range(last - 1, first - 1, -1):
            filtered, later = _get(covariance, row), _get(covariance, row + 1)
            expected = _propagated(system, filtered, noise)
            gain = _product(_product(filtered, _transposed(system)), _inverse(expected))
            x, y = _applied(system, mean[row, 0], mean[row, 1])
            x, y = _applied(gain, mean[row + 1, 0] - x - drift[0], mean[row + 1, 1] - y - drift[1])
            mean[row, 0] += x
            mean[row, 1] += y
            correction = _plus(later, expected, -1.0)
            _put(covariance, row, _propagated(gain, correction, filtered))
            _put(lagged, row + 1, _product(later, _transposed(gain)))
    return likelihood


@kernel
def _bridge(system: Matrix, noise: Matrix, offsets: Array, goal: Array, xy: Array) -> None:
    """Conditioning by kriging. Run freely, and then add to each state

    Cov(state, last state) Var(last state)^-1 (goal - last state)
    """
    variance = np.zeros((len(xy), 4))
    for run in range(len(offsets) - 1):
        first, last = offsets[run], offsets[run + 1] - 1
        for row in range(first + 1, last + 1):
            x, y = _applied(system, xy[row - 1, 0], xy[row - 1, 1])
            xy[row, 0] += x
            xy[row, 1] += y
            _put(variance, row, _propagated(system, _get(variance, row - 1), noise))
        precision = _inverse(_get(variance, last))
        miss_x, miss_y = goal[run, 0] - xy[last, 0], goal[run, 1] - xy[last, 1]
        solved_x, solved_y = _applied(precision, miss_x, miss_y)
        for row in range(last, first, -1):
            x, y = _applied(_get(variance, row), solved_x, solved_y)
            xy[row, 0] += x
            xy[row, 1] += y
            solved_x, solved_y = _applied(_transposed(system), solved_x, solved_y)
