from itertools import permutations

import numpy as np
import pytest
from scipy.stats import multivariate_t

from tests.crowds import THREE_FLOWS, planted, tracks_of
from tests.mending.pieces import shattered, walk
from thdp_guide.mending.assignment import assign, best_links
from thdp_guide.mending.ends import backwards, ends_of, starts_of
from thdp_guide.mending.guides import Guides
from thdp_guide.mending.motion import Motion

WHOLE = planted(THREE_FLOWS, people=60)[0]
MOTION = Motion(noise=0.05, wander=0.15)


@pytest.mark.parametrize("seed", range(20))
def test_links_have_the_greatest_sum_of_all_assignments(seed):
    rng = np.random.default_rng(seed)
    gains = np.where(rng.random((5, 5)) < 0.6, rng.normal(0.5, 2, (5, 5)), -np.inf)
    tail, head = np.nonzero(np.isfinite(gains))
    successor = best_links(tail, head, gains[tail, head], 5)
    linked = np.flatnonzero(successor >= 0)
    best = max(np.maximum(gains[range(5), order], 0).sum() for order in permutations(range(5)))
    assert len(set(successor[linked])) == len(linked)
    assert gains[linked, successor[linked]].sum() == pytest.approx(best, abs=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_pieces_go_to_their_own_person(seed):
    pieces, person = shattered(WHOLE, seed)
    successor = assign(pieces, np.random.default_rng(0))
    sequel = np.where(np.diff(person, append=-1) == 0, np.arange(len(person)) + 1, -1)
    assert np.mean(successor == sequel) > 0.96


def test_whole_tracks_get_no_link_at_a_door_that_is_used_both_ways():
    flows = [(way, (60, 30), 1.3) for way in ([(0, 0), (20, 0)], [(20, 0), (0, 0)])]
    assert (assign(planted(flows)[0], np.random.default_rng(0)) == -1).all()


def test_a_start_is_an_end_of_the_track_run_backwards():
    for turned, start in zip(ends_of(backwards(WHOLE)).turned(), starts_of(WHOLE), strict=True):
        np.testing.assert_allclose(turned, start, atol=1e-6)


@pytest.mark.parametrize(("noise", "wander"), [(0.03, 0.1), (0.15, 0.1), (0.05, 0.3)])
def test_noise_and_wander_are_learnt(noise, wander):
    rng, t = np.random.default_rng(0), np.arange(0, 30, 0.1)
    velocity = 1 + rng.normal(0, wander * 0.1**0.5, (60, len(t), 2)).cumsum(axis=1)
    seen = rng.normal(0.1 * velocity.cumsum(axis=1), noise)
    motion = Motion.fit(tracks_of([np.c_[t, xy] for xy in seen]), rng)
    # Student's t is narrower than the Gaussian that it is fitted to.
    assert motion.wander == pytest.approx(0.9 * wander, rel=0.2)
    assert motion.noise == pytest.approx(0.9 * noise, abs=0.03)


def test_the_density_of_going_straight_on_is_scipys():
    pieces = shattered(WHOLE)[0]
    lost, found = ends_of(pieces).take(np.arange(8)), starts_of(pieces).take(np.arange(1, 9))
    led_to = lost.xy + (found.t - lost.t)[:, None] * (lost.velocity + found.velocity) / 2
    expected = [
        multivariate_t(mean, np.diag(np.repeat(spreads, 2)), df=4).logpdf(state)
        for mean, spreads, state in zip(
            np.c_[led_to, lost.velocity],
            MOTION.spreads(lost, found),
            np.c_[found.xy, found.velocity],
            strict=True,
        )
    ]
    np.testing.assert_allclose(MOTION.straight_on(lost, found), expected)


def preferred(others):
    """Somebody is lost before (10, 0). Are they rather found turned left, or straight on?"""
    left, straight = (walk((0, 0), (10, 0), end) for end in ((10, 10), (20, 0)))
    pieces = tracks_of([left[:16], left[26:], straight[26:], *others])
    lost, found = ends_of(pieces).take(np.array([0, 0])), starts_of(pieces).take(np.array([1, 2]))
    return ["left", "straight"][MOTION.guided(Guides(pieces), lost, found).argmax()]


def test_the_flow_tells_of_a_turn_in_the_gap():
    flow = [walk((0, 0), (10, 0), (10, 10), entry=30.0 * turn) for turn in range(1, 9)]
    assert (preferred([]), preferred([*flow, *flow])) == ("straight", "left")


def test_a_companion_tells_of_a_turn_and_the_same_walk_by_a_stranger_does_not():
    beside = walk((0, 0), (10, 0), (10, 10)) + np.array([0, -0.5, 0.5])
    stranger = beside + np.array([60, 0, 0])
    assert (preferred([stranger]), preferred([beside])) == ("straight", "left")
