from dataclasses import replace

import numpy as np
import pytest

import thdp_guide
from benchmarks.company import LABELS, pair_f1, pairs_within
from benchmarks.recordings import recording
from tests.crowds import parties, tracks_of
from thdp_guide.demo import station
from thdp_guide.demo.journeys import draw_journeys
from thdp_guide.social.formation import GAP, Formation, measure_links
from thdp_guide.social.groups import find_groups
from thdp_guide.social.moments import moments_of, rows_near

STREET = [((0, 0), (25, 0), [1, 1, 2, 2, 3]), ((25, 2), (0, 2), [1, 2, 4])]


def groups_in(tracks):
    return find_groups(moments_of(tracks))


def f1(label, party):
    found, true = (
        pairs_within(np.flatnonzero(of == one) for one in np.unique(of)) for of in (label, party)
    )
    return 2 * len(found & true) / (len(found) + len(true))


def along(rows, rng):
    """A noisy track through these rows of t, x, y."""
    t, x, y = np.transpose(rows)
    at = np.arange(t[0], t[-1], 0.4)
    return np.c_[at, rng.normal(np.c_[np.interp(at, t, x), np.interp(at, t, y)], 0.02)]


@pytest.mark.parametrize("seed", range(3))
def test_planted_groups_are_found_with_their_spacing(seed):
    gap = (0.6, 0.8, 1.0)[seed]
    tracks, party = parties(STREET, seed=seed, gap=gap)
    assert f1(groups_in(tracks).label, party) > 0.93
    formation = Formation.fit(*measure_links(moments_of(tracks), groups_in(tracks)))
    assert formation.usual[GAP] == pytest.approx(gap, abs=0.05)


def test_the_demos_couples_and_families_are_found():
    party = draw_journeys(600, np.random.default_rng(0))[1]
    assert (np.bincount(np.bincount(party))[2:5] > [40, 5, 3]).all()
    assert f1(groups_in(station()).label, party) > 0.85


def test_where_and_when_a_scene_lies_makes_no_difference():
    tracks = parties(STREET)[0]
    far = replace(tracks, t=tracks.t + 1.7e9, xy=tracks.xy[:, ::-1] + np.array([5e5, 5.6e6]))
    assert f1(groups_in(far).label, groups_in(tracks).label) > 0.99


def test_rows_near_are_those_of_a_plain_search():
    moments, rng = moments_of(parties(STREET, period=60)[0]), np.random.default_rng(0)
    tick = moments.first[moments.person] + np.arange(len(moments.xy))
    tick -= moments.offsets[moments.person]
    for now, x in zip(rng.integers(-2, 100, 50), rng.uniform(-3, 28, 50), strict=True):
        plain = np.flatnonzero((tick == now) & (np.abs(moments.xy[:, 0] - x) < 3))
        assert sorted(rows_near(moments, now, x, 3.0)) == plain.tolist()


def test_people_who_stand_together_are_a_group_and_a_bystander_is_not():
    rng = np.random.default_rng(0)
    ring = [along([(0, x, y), (60, x, y)], rng) for x, y in ((0, 0), (0.9, 0), (0.45, 0.8))]
    bystander = along([(14, 9, 0), (20, 2.1, 0), (35, 2.1, 0), (41, 9, 3)], rng)
    tracks = tracks_of([*ring, bystander, along([(0, 7, 7), (60, 7, 7)], rng)])
    groups = groups_in(tracks)
    assert groups.size.tolist() == [3, 3, 3, 1, 1]
    formation = Formation.fit(*measure_links(moments_of(tracks), groups))
    assert formation.standing_gap == pytest.approx(0.9, abs=0.06)


@pytest.mark.parametrize("offset", [0.0, 0.1, 0.3])
def test_somebody_tracked_twice_is_no_couple(offset):
    tracks, party = parties(STREET)
    walks = np.split(np.c_[tracks.t, tracks.xy], tracks.offsets[1:-1])
    alone = np.flatnonzero(np.bincount(party)[party] == 1)[:10]
    groups = groups_in(tracks_of(walks + [walks[k][3:] + np.array([0, 0, offset]) for k in alone]))
    assert np.flatnonzero(groups.repeated).tolist() == list(range(len(walks), len(walks) + 10))
    assert np.array_equal(groups.size[: len(walks)], groups_in(tracks).size)


@pytest.mark.parametrize("service", [4, 10, 25])
def test_a_queue_is_no_group(service):
    rng, walks = np.random.default_rng(0), []
    for person in range(40):
        joins = person * service
        rows = [(joins - 7 - rng.uniform(0, 2), 12, rng.uniform(-4, 4))]
        for place in range(6):
            x = 0.7 * (5 - place)
            rows += [(joins + place * service, x, 0), (joins + (place + 1) * service - 1, x, 0)]
        walks.append(along([*rows, (rows[-1][0] + 6, 0, 8)], rng))
    assert np.mean(groups_in(tracks_of(walks)).size > 1) < 0.11


@pytest.mark.parametrize("speed", [0.4, 1.3])
def test_a_dense_stream_that_keeps_step_is_no_group(speed):
    rng, walks = np.random.default_rng(0), []
    for lane in np.arange(4) * 0.6:
        for entry in np.cumsum(rng.uniform(0.7, 1.5, 60)) / speed:
            leaving = entry + 15 / speed * rng.normal(1, 0.02)
            walks.append(along([(entry, 0, lane), (leaving, 15, lane)], rng))
    assert np.mean(groups_in(tracks_of(walks)).size > 1) < 0.2


@pytest.mark.parametrize("scene", LABELS)
def test_the_published_groups_are_found(opentraj, scene):
    folder, least = LABELS[scene]
    assert pair_f1(recording(scene), opentraj / folder / "groups.txt") >= least


@pytest.mark.parametrize("run", ["uo-180-180-070", "uo-180-180-180", "uo-070-180-180"])
def test_real_corridors_and_jams_have_few_groups(opentraj, run):
    path = opentraj / "HERMES/Corridor-1D" / f"{run}.txt"
    tracks = thdp_guide.read(path, fps=16, unit="cm", format="juelich")
    assert np.mean(groups_in(tracks).size > 1) <= 0.2
