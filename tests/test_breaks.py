"""Rates and means are of the time that was recorded: not of nights, or the way to a wrong date."""

from dataclasses import replace

import numpy as np
import pytest

import thdp_guide
from tests.crowds import tracks_of
from thdp_guide import ThdpGuideWarning, measure
from thdp_guide.core.breaks import Breaks, misdated

HOUR, DAY, YEAR = 3600, 86400, 31_536_000
GATE, BOX = "LINESTRING (6 -3, 6 3)", "POLYGON ((4 -3, 8 -3, 8 3, 4 3, 4 -3))"
RUSH = np.arange(0, 300, 2.0)  # one entry every 2 s


def walkers(entries, seconds=10):
    rng, t = np.random.default_rng(0), np.arange(0, seconds + 0.1, 0.5)
    return tracks_of([np.c_[at + t, 1.2 * t, rng.uniform(-2, 2) + 0 * t] for at in entries])


def days(count):
    return (RUSH + DAY * np.arange(count)[:, None]).ravel()


def entering(model, seconds=600, **options):
    """People a second from a spawner."""
    spawner = thdp_guide.Spawner(model, **options)
    for t in range(seconds):
        spawner.remove([one.id for one in spawner.due(t, [])])
    return spawner.counts["entered"] / seconds


@pytest.mark.parametrize(
    ("entries", "count"),
    [
        (RUSH, 0),
        (np.r_[RUSH, 1500], 0),
        (np.r_[RUSH, HOUR], 1),
        (np.r_[-YEAR, RUSH, 5 * DAY], 2),
        (days(30), 29),
        ((np.arange(0, 20 * HOUR, 60) + DAY * np.arange(9)[:, None]).ravel(), 8),
        ((RUSH + HOUR * np.arange(12)[:, None]).ravel(), 0),  # a train an hour
        (np.cumsum(np.random.default_rng(0).exponential(HOUR, 500)), 0),  # a lonely path
    ],
)
def test_what_is_a_break(entries, count):
    tracks = walkers(entries)
    breaks = Breaks.of(tracks)
    assert len(breaks.begin) == count
    inner = tracks.entry_time + 5
    assert breaks.reopened(breaks.closed(inner)) == pytest.approx(inner, rel=0, abs=1e-6)


@pytest.mark.parametrize("when", [HOUR, DAY, 5 * DAY, -5 * DAY, 3 * YEAR, -30 * YEAR])
@pytest.mark.parametrize("rows", [2, 21])
def test_a_misdated_track_changes_no_rate(tmp_path, when, rows):
    table = walkers(np.r_[RUSH, when]).to_dataframe()[: 21 * len(RUSH) + rows]
    table.to_csv(tmp_path / "walks.csv", index=False)
    with pytest.warns(ThdpGuideWarning, match="Stray points"):
        assert len(thdp_guide.read(tmp_path / "walks.csv")) == 150
    uncleaned = thdp_guide.Tracks.from_dataframe(table)
    flow = measure(uncleaned, lines=[GATE]).lines["line 1"]["flow"]["mean"]
    assert flow == pytest.approx(150 / 308, rel=0.03)
    with pytest.warns(ThdpGuideWarning, match="1 of 151 tracks lie long before or after"):
        model = thdp_guide.fit(uncleaned)
    assert entering(model, steady=True) == pytest.approx(0.5, rel=0.2)
    assert entering(model) == pytest.approx(0.5, rel=0.2)


@pytest.mark.parametrize(
    "entries", [np.r_[RUSH, DAY + RUSH[:20]], np.r_[np.arange(0, 10 * HOUR, 60), 15 * HOUR]]
)
def test_a_short_second_day_and_a_night_guard_are_not_misdated(entries):
    assert not misdated(walkers(entries)).any()


def test_measuring_several_days_gives_the_figures_of_one():
    one, three = (measure(walkers(days(n)), lines=[GATE], areas=[BOX]) for n in (1, 3))
    assert three.breaks == ((308, DAY), (DAY + 308, 2 * DAY)) and one.breaks == ()
    assert three.period == (0, 2 * DAY + 308) and "2, of 47.8 h" in str(three)
    assert three.lines["line 1"]["flow"]["mean"] == pytest.approx(150 / 308)
    assert three.scene["entries"]["mean"] == pytest.approx(150 / 308)
    assert three.areas["area 1"]["density"] == pytest.approx(one.areas["area 1"]["density"])
    busy = measure(walkers(np.r_[days(3), DAY + 100.5]), lines=[GATE], window=(200, 2 * DAY))
    assert DAY + 90 < busy.lines["line 1"]["peak_time"] < DAY + 106
    assert busy.lines["line 1"]["flow"]["mean"] == pytest.approx((52 + 151) / (108 + 308))
    with pytest.raises(thdp_guide.InputError, match="holds none"):
        measure(walkers(days(2)), window=(400, 500))


@pytest.mark.parametrize("apart", [DAY, YEAR])
def test_a_model_of_several_days_has_the_rates_of_its_days(apart):
    model = thdp_guide.fit(walkers((RUSH + apart * np.arange(3)[:, None]).ravel()))
    assert entering(model, steady=True) == pytest.approx(0.5, rel=0.2)
    assert entering(model, 300, start_time=apart) == pytest.approx(0.5, rel=0.25)
    assert entering(model, 300, start_time=apart / 2) == 0
    assert (model.sample().entry_time % apart < 310).all()
    table = thdp_guide.compare(model, {"a": {"demand": 2}}, seeds=1, lines=[GATE], workers=1).table
    assert list(table.query("measure == 'flow'")["mean"]) == pytest.approx([0.5, 1], rel=0.05)


def test_the_robots_world_has_people_though_the_model_holds_a_misdated_track():
    gymnasium = pytest.importorskip("gymnasium")
    import thdp_gym  # noqa: F401

    model = thdp_guide.fit(walkers(np.r_[RUSH, 5 * DAY + RUSH[:10]]))
    env = gymnasium.make("thdp_gym/Crossing-v0", model=model).unwrapped
    present = [env.reset(seed=seed) and len(env.crowd.ids) for seed in range(40)]
    assert np.mean(present) == pytest.approx(5, rel=0.3)


@pytest.fixture(scope="module")
def uneven():
    """From 100 s on, 100 people in 100 s and then 50 in 200 s."""
    return thdp_guide.fit(walkers(100 + np.r_[np.arange(100), np.arange(100, 301, 4)]))


def test_a_window_past_the_recording_is_filled_with_its_traffic(uneven):
    with pytest.warns(ThdpGuideWarning, match=r"end at 410\.0 s, so its traffic repeats every 300"):
        plan = uneven.sample(window=(100, 3100), company=0)
    counts = np.histogram(plan.entry_time, np.arange(100, 3101, 100))[0].reshape(10, 3)
    assert len(plan) == 1 + 10 * 150 and np.ptp(counts, axis=0).max() < 8
    assert counts.mean(axis=0) == pytest.approx([100, 25, 26], abs=9)  # The step is smoothed.
    assert len(np.unique(plan.start, axis=0)) > 1400
    with pytest.warns(ThdpGuideWarning, match="repeats"):
        assert uneven.sample(window=(300, 1000), agents=50).entry_time.max() > 850
        assert entering(uneven, steady=True, window=(100, 1000)) == pytest.approx(0.5, rel=0.2)


def test_a_window_that_is_rounded_outwards_means_the_whole_recording(uneven, recwarn):
    assert np.array_equal(uneven.sample(window=(90, 420)).entry_time, uneven.sample().entry_time)
    assert not recwarn
    with pytest.warns(ThdpGuideWarning, match=r"begins at 100\.0 s"):
        assert uneven.sample(window=(0, 200)).entry_time.min() >= 100


def test_measure_and_animate_say_that_a_window_is_cut(tmp_path):
    tracks = walkers(RUSH)
    assert "only their time is measured" in str(measure(tracks, window=(0, 900)))
    assert not measure(tracks, window=(0, 310)).notes
    with pytest.warns(ThdpGuideWarning, match="The tracks end at 308 s"):
        thdp_guide.animate(replace(tracks), tmp_path / "a.csv", window=(300, 900))
