"""Faults of single agents, which cleaning must not hide from the score."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

import thdp_guide
from benchmarks import damage
from benchmarks.scoring import MILD, faults
from tests.crowds import THREE_FLOWS, planted, tracks_of
from thdp_guide import Geometry, InputError
from thdp_guide.io.mends import NOTE
from thdp_guide.scoring.cleaned_crowd import CleanedCrowd
from thdp_guide.scoring.moves import Moves
from thdp_guide.scoring.trespass import trespass_checks

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")


def rows_of(tracks):
    """With each row's seconds since the middle of its walk, and whether its agent is spoilt."""
    rows = tracks.to_dataframe()
    middle = tracks.t[(tracks.offsets[:-1] + tracks.offsets[1:]) // 2]
    return rows.assign(since=tracks.t - middle[tracks.index], bad=tracks.index % 5 == 3)


def during(rows, seconds):
    return rows.bad & rows.since.between(0, seconds)


def held_still(rows, frozen):
    return rows.assign(x=rows.x.mask(frozen).ffill(), y=rows.y.mask(frozen).ffill())


def stuck(rows):
    last = rows[during(rows, 0)]
    waiting = [last.assign(t=last.t + 0.2 * frame) for frame in range(1, 200)]
    return pd.concat([rows[~rows.bad | (rows.since <= 0)], *waiting])


def as_read(rows, folder, **options):
    rows[["id", "t", "x", "y"]].to_csv(folder / "crowd.csv", index=False)
    return thdp_guide.read(folder / "crowd.csv", **options)


KINDS = {
    "there and back": (lambda r: r.assign(x=r.x + 8 * during(r, 0)), "jump"),
    "a short hop": (lambda r: r.assign(x=r.x + 1.5 * during(r, 0)), "jump"),
    "zeros for a lost fix": (lambda r: r.assign(x=r.x.mask(during(r, 0.3), 0)), "jump"),
    "a far stray": (lambda r: r.assign(x=r.x + 1e6 * during(r, 0)), "jump"),
    "frozen, then catching up": (lambda r: held_still(r, during(r, 3)), "jump"),
    "no position at all": (lambda r: r.assign(x=r.x.mask(r.bad)), "missing"),
    "no time either": (lambda r: r.assign(**{c: r[c].mask(r.bad) for c in "txy"}), "missing"),
    "infinite": (lambda r: r.assign(y=r.y.mask(r.bad, np.inf)), "missing"),
    "blank from half way": (lambda r: r.assign(x=r.x.mask(during(r, 999))), "missing"),
    "flickering": (lambda r: r[~r.bad | (r.index % 3 > 0)], "missing"),
    "gone for a while": (lambda r: r[~during(r, 5)], "missing"),
    "twice in a frame": (lambda r: pd.concat([r, r[r.bad].assign(x=r.x + 0.2)]), "two positions"),
    "one frame only": (lambda r: r[~r.bad | during(r, 0)], "single frame"),
    "stuttering": (lambda r: held_still(r, r.bad & (r.index % 2 > 0) & (r.since > -5)), "vibrate"),
    "swaying": (lambda r: r.assign(y=r.y + 0.2 * r.bad * np.sin(8 * r.t)), "vibrate"),
    "out of thin air": (lambda r: r[~r.bad | (r.since >= 0)], "appear"),
    "stuck": (stuck, "stuck"),
    "somewhere else": (lambda r: r.assign(y=r.y + 70 * r.bad), "outside|wall"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_fault_in_a_file_comes_first_and_names_a_culprit(hall, kind, tmp_path):
    (model, held), (spoil, words) = hall, KINDS[kind]
    rows = rows_of(held)
    score = model.score(as_read(spoil(rows), tmp_path), details=False)
    assert score.realism < 85
    assert re.search(words, score.findings[0])
    name, t = re.search(r"Look at agent (\S+) at t = (\S+) s$", score.findings[0]).groups()
    culprit = rows[rows.id == name]
    assert culprit.bad.all()
    assert kind == "no time either" or culprit.t.min() <= float(t) <= culprit.t.max()


def test_each_fault_costs_twenty_points_and_less_when_mild(hall):
    model, held = hall
    top = model.score(held, details=False).realism
    assert top > 90
    for name, (spoil, lowest, word) in faults(model, held).items():
        full, mild = (model.score(spoil(amount), details=False) for amount in (1, MILD))
        assert full.realism <= top - 20, name
        assert full.realism < mild.realism < top, name
        assert min(full.aspects, key=full.aspects.get) in lowest, name
        assert word in full.findings[0], name


@pytest.mark.parametrize("spoil", [damage.teleporting, damage.without_positions])
def test_it_makes_no_difference_who_cleans(hall, spoil, tmp_path):
    model, held = hall
    spoilt = spoil(held, 0.3)
    rows = spoilt.to_dataframe()
    forms = spoilt, as_read(rows, tmp_path), as_read(rows, tmp_path, clean=False)
    scores = [model.score(tracks, details=False) for tracks in forms]
    assert len({score.findings[0] for score in scores}) == 1
    assert np.ptp([score.realism for score in scores]) < 0.1


def test_one_teleport_costs_nothing_but_is_told_with_the_files_own_time(hall):
    model, held = hall
    xy, row = held.xy.copy(), held.offsets[7] + 20
    xy[row] += 8
    score = model.score(replace(held, xy=xy, t=held.t + 5000), time_offset=-5000, details=False)
    assert score.realism > 95
    assert score.findings[-1].startswith("1 of ")
    assert score.findings[-1].endswith(f"agent {held.names[7]} at t = {held.t[row] + 5000:g} s")


def test_a_selection_answers_only_for_its_own_agents(hall, tmp_path):
    model, held = hall
    tracks = as_read(KINDS["there and back"][0](rows_of(held)), tmp_path)
    sound = tracks.select(~np.isin(tracks.names, held.names[3::5]))
    assert model.score(sound, details=False).aspects["motion"] > 95


def test_faults_count_only_beyond_the_recordings_own_rate(model, tmp_path):
    def tracked(seed, share):
        rows, rng = planted(THREE_FLOWS, seed=seed)[0].to_dataframe(), np.random.default_rng(seed)
        spike, blank, gone = rng.random((3, len(rows))) < share
        rows = rows.assign(x=rows.x.mask(blank) + 9 * spike + rng.normal(0, 0.05, len(rows)))
        return as_read(rows[~gone], tmp_path)

    faulty, alike, worse = thdp_guide.fit(tracked(0, 0.004)), tracked(1, 0.004), tracked(2, 0.03)
    # A model of format 1 knows how many faults its recording had, but not whose they were.
    notes = {name: value for name, value in faulty.tracks.notes.items() if name != NOTE}
    recording = replace(faulty.recording, tracks=replace(faulty.tracks, notes=notes))
    older = replace(faulty, recording=recording)
    faulty.save(tmp_path / "model")
    for judge in (thdp_guide.load(tmp_path / "model"), older):
        assert judge.score(alike, details=False).realism > 90
        assert judge.score(worse, details=False).realism < 75
    assert model.score(alike, details=False).realism < 75


@pytest.mark.parametrize("frame", [0.6, 0.4, 0.2, 0.04])
def test_a_coarse_noisy_tracker_excuses_the_same_people_at_a_finer_frame_rate(frame):
    def tracked(seed):
        tracks, rng = planted(THREE_FLOWS, 40, seed, step=0.8)[0], np.random.default_rng(seed)
        hops = rng.normal(0, 2.5, tracks.xy.shape) * (rng.random((len(tracks.t), 1)) < 0.02)
        return replace(tracks, xy=tracks.xy + hops + rng.normal(0, 0.1, tracks.xy.shape))

    score = thdp_guide.fit(tracked(0)).score(tracked(1).resample(frame), details=False)
    assert score.aspects["motion"] > 90


def test_tracks_with_no_number_at_all_are_refused(model, others):
    with pytest.raises(InputError, match="No point"):
        model.score(replace(others, xy=others.xy * np.nan))


@pytest.mark.parametrize("frame", [0.04, 0.1, 0.4, 0.8])
@pytest.mark.parametrize("noise", [0, 0.03, 0.1])
def test_tremor_is_the_variance_of_the_noise_at_any_frame_rate(frame, noise):
    rng, t = np.random.default_rng(0), np.arange(0, 400) * frame
    curve = 80 * np.c_[np.cos(t / 60), np.sin(t / 60)]
    tracks = tracks_of([np.c_[t, curve + rng.normal(0, noise, curve.shape)] for _ in range(20)])
    moves = Moves.of(tracks)
    assert np.sqrt(moves.tremor().mean() / 2) == pytest.approx(noise, rel=0.2, abs=1e-3)
    assert noise or not len(moves.jolts())


@pytest.mark.parametrize("frame", [0.04, 0.1, 0.2])
def test_turning_on_the_spot_at_full_speed_is_a_jolt_and_no_jump(frame):
    t = np.arange(-50, 51) * frame
    moves = Moves.of(tracks_of([np.c_[t, 1.4 * np.abs(t), 0 * t]]))
    assert moves.jolts().tolist() == [50]
    assert not len(moves.jumps)


@pytest.mark.parametrize("seed", range(3))
def test_wall_crossings_agree_with_shapely(seed):
    rng = np.random.default_rng(seed)
    shapes = [shapely.LineString(rng.uniform(0, 30, (2, 2))), shapely.Point(9, 9).buffer(2)]
    walls = Geometry(shapely.box(-2, -2, 32, 32), tuple(shapes))
    paths = [
        rng.uniform(0, 30, 2) + np.cumsum(rng.normal(0, stride, (8, 2)), axis=0)
        for stride in rng.choice([0.2, 0.7, 2.0], 300)
    ]
    tracks = tracks_of([np.c_[np.arange(8), path] for path in paths])
    found = trespass_checks(tracks, walls)[-1].find(CleanedCrowd(tracks, {}, len(tracks)))
    free = walls.free_space(())
    expected = {
        str(k) for k, path in enumerate(paths) if not free.contains(shapely.LineString(path))
    }
    assert set(found.names) == expected
    assert set(found.severity) == {0.25, 1}
