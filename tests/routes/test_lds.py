import numpy as np
import pytest
from pykalman import KalmanFilter

from thdp_guide.routes.paper.lds import SENSOR_VARIANCE, Lds

PLANTED = Lds(
    np.array([[0.97, 0.05], [-0.04, 0.95]]),
    np.array([0.5, -0.2]),
    np.array([[0.02, 0.008], [0.008, 0.01]]),
)


def observed(runs, steps, seed):
    rng = np.random.default_rng(seed)
    states = [rng.normal(0, 5, (runs, 2))]
    for _ in range(steps - 1):
        noise = rng.multivariate_normal([0, 0], PLANTED.noise, runs)
        states.append(states[-1] @ PLANTED.transition.T + PLANTED.drift + noise)
    xy = np.stack(states, axis=1).reshape(-1, 2)
    return xy + rng.normal(0, SENSOR_VARIANCE**0.5, xy.shape), steps * np.arange(runs + 1)


def test_em_recovers_a_planted_system():
    found = Lds.fit(*observed(300, 30, 0))
    np.testing.assert_allclose(found.transition, PLANTED.transition, atol=0.002)
    np.testing.assert_allclose(found.drift, PLANTED.drift, atol=0.01)
    np.testing.assert_allclose(found.noise, PLANTED.noise, atol=0.001)


@pytest.mark.parametrize("seed", range(5))
def test_the_likelihood_never_falls(seed):
    data, system, reached = (
        observed(6, 12, seed),
        Lds(0.2 * np.eye(2), np.ones(2), np.eye(2) / 1e4),
        [],
    )
    for _ in range(25):
        system, likelihood = system.em_step(*data)
        reached.append(likelihood)
    assert np.diff(reached).min() > -1e-8
    assert reached[-1] > reached[1] + 10


def test_the_smoother_agrees_with_pykalman():
    xy, offsets = observed(2, 15, 1)
    mean, covariance, lagged, likelihood = PLANTED.smooth(xy, offsets)
    sensor, total = SENSOR_VARIANCE * np.eye(2), 0.0
    for rows in (slice(0, 15), slice(15, 30)):
        # The state holds the one before it too, which gives the lagged covariance.
        reference = KalmanFilter(
            transition_matrices=np.block([[PLANTED.transition, np.zeros((2, 2))], [np.eye(2, 4)]]),
            transition_offsets=np.r_[PLANTED.drift, 0, 0],
            transition_covariance=np.pad(PLANTED.noise, (0, 2)),
            observation_matrices=np.eye(2, 4),
            observation_covariance=sensor,
            initial_state_mean=np.r_[xy[rows][0], 0, 0],
            initial_state_covariance=SENSOR_VARIANCE * np.eye(4),
        )
        seen = np.ma.array(xy[rows])
        seen[0] = np.ma.masked
        means, covariances = reference.smooth(seen)
        np.testing.assert_allclose(mean[rows], means[:, :2], atol=1e-9)
        np.testing.assert_allclose(covariance[rows], covariances[:, :2, :2], atol=1e-12)
        np.testing.assert_allclose(lagged[rows][1:], covariances[1:, :2, 2:], atol=1e-12)
        total += reference.loglikelihood(seen)
    assert likelihood == pytest.approx(total)


def test_bridges_follow_the_gaussian_conditioned_on_both_ends():
    steps, runs, start, goal = 5, 20_000, np.array([1.0, 2.0]), np.array([4.0, 0.0])
    powers = [np.linalg.matrix_power(PLANTED.transition, n) for n in range(steps + 1)]
    effect = np.block(
        [
            [powers[i - j] if j <= i else np.zeros((2, 2)) for j in range(steps)]
            for i in range(steps)
        ]
    )
    mean = np.vstack(powers[1:]) @ start + effect @ np.tile(PLANTED.drift, steps)
    joint = effect @ np.kron(np.eye(steps), PLANTED.noise) @ effect.T
    gain = joint[:, -2:] @ np.linalg.inv(joint[-2:, -2:])

    ends = np.tile(start, (runs, 1)), np.tile(goal, (runs, 1))
    drawn = PLANTED.bridges(*ends, (steps + 1) * np.arange(runs + 1), np.random.default_rng(0))
    drawn = drawn.reshape(runs, -1)
    np.testing.assert_allclose(drawn[:, [0, 1, -2, -1]], np.hstack(ends), atol=1e-12)
    np.testing.assert_allclose(
        drawn[:, 2:].mean(axis=0), mean + gain @ (goal - mean[-2:]), atol=0.005
    )
    np.testing.assert_allclose(np.cov(drawn[:, 2:].T), joint - gain @ joint[-2:], atol=0.001)
