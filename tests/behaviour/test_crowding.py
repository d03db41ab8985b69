"""Crowding is learnt from real runs, and from simulated ones whose free speeds are known."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import thdp_guide
from benchmarks import crowding
from tests.crowds import THREE_FLOWS, as_format_1, planted, tracks_of
from tests.simulation.test_crowding import CROWDED, through
from thdp_guide import EngineSettings, Geometry, ThdpGuideWarning
from thdp_guide.behaviour.crowding import learn_crowding
from thdp_guide.model import model_from_state
from thdp_guide.social.encounters import Encounters

pytestmark = pytest.mark.filterwarnings("ignore:Of .* agents")


def jam_of(**settings):
    tracks = thdp_guide.simulate(through(0.8, 3, hall=2.6), settings=CROWDED.updated(**settings))
    return replace(tracks, notes={}, scene=replace(tracks.scene, engine=EngineSettings()))


def durations(tracks):
    return tracks.exit_time - tracks.entry_time


@pytest.fixture(scope="module")
def jam():
    return jam_of()


def test_a_jam_gives_back_the_free_speeds(jam):
    meant, _, found = learn_crowding(Encounters(jam), EngineSettings())
    assert np.median(durations(jam)) > 20
    assert 14 / np.median(durations(meant)) == pytest.approx(1.34, rel=0.12)
    assert np.array_equal(meant.xy, jam.xy)
    assert np.array_equal(meant.entry_time, jam.entry_time)
    assert found["source"]["time_gap"] == "fitted"


@pytest.mark.parametrize("door_flow", [1.2, 2.0])
def test_a_doors_flow_is_learnt(door_flow):
    _, fitted, found = learn_crowding(Encounters(jam_of(door_flow=door_flow)), EngineSettings())
    assert fitted["door_flow"] == pytest.approx(door_flow, rel=0.1)
    assert found["source"]["door_flow"] == "fitted"


def test_a_sparse_crowd_keeps_its_speeds_and_gets_the_defaults():
    tracks = planted(THREE_FLOWS)[0]
    meant, _, found = learn_crowding(Encounters(tracks), EngineSettings())
    assert durations(meant).sum() == pytest.approx(durations(tracks).sum(), rel=0.01)
    assert set(found["source"].values()) == {"default"}


def test_a_crowd_that_stands_by_choice_keeps_its_stop():
    t = np.arange(0, 30, 0.2)
    x = 0.8 * np.maximum(t - 20, 0)
    block = 0.55 * np.indices((7, 7)).reshape(2, -1).T
    tracks = tracks_of([np.c_[t, left + x, np.full(len(t), y)] for left, y in block])
    meant = learn_crowding(Encounters(tracks), EngineSettings(time_gap=0.67))[0]
    set_out = meant.t[np.tile(t, 49) == t[100]]
    assert set_out == pytest.approx(20, abs=2)
    assert np.median(durations(meant) - set_out) < 8


def test_somebody_who_stops_in_a_stream_keeps_the_stop():
    t = np.arange(0, 20, 0.2)
    walks = [np.c_[0.6 * k + t, t, np.full(len(t), y)] for k in range(60) for y in (0, 0.6, 1.2)]
    t = np.arange(0, 30, 0.2)
    walks.append(
        np.c_[15 + t, np.interp(t, [0, 10, 20, 30], [0, 10, 10, 20]), np.full(len(t), 0.9)]
    )
    meant = learn_crowding(Encounters(tracks_of(walks)), EngineSettings())[0]
    stood = meant.t[-len(t) :][100] - meant.t[-len(t) :][50]
    assert stood == pytest.approx(10, abs=1.5)
    assert np.median(durations(meant)) < 17


def test_a_large_group_keeps_its_own_slow_pace():
    t, places = np.arange(0, 25, 0.4), 0.6 * np.indices((3, 3)).reshape(2, -1).T
    groups = [np.c_[60 * k + t, x + 0.9 * t, y + 0 * t] for k in range(6) for x, y in places]
    alone = [np.c_[9 * k + t, 1.4 * t, 8 + 0 * t] for k in range(40)]
    meant = learn_crowding(Encounters(tracks_of(groups + alone)), EngineSettings())[0]
    assert np.median(durations(meant)[:54]) > 0.85 * t[-1]  # At the others' pace it would be 0.65.


def test_settings_that_the_user_gave_stay(jam):
    given = EngineSettings(time_gap=1.5, radius=0.2)
    model = thdp_guide.fit(replace(jam, scene=replace(jam.scene, engine=given)), sweeps=5)
    engine, found = model.scene.engine, model.notes["crowding"]
    assert (engine.time_gap, engine.radius, found["source"]["time_gap"]) == (1.5, 0.2, "given")
    assert learn_crowding(Encounters(jam), EngineSettings(time_gap=0))[0] is jam


def test_a_jam_with_no_known_walls_stays_in_the_targets_and_a_change_warns(jam):
    bare = replace(jam, scene=replace(jam.scene, geometry=Geometry()))
    model = thdp_guide.fit(bare, sweeps=10)
    with warnings.catch_warnings(action="error"):
        assert model.sample().duration.mean() == pytest.approx(durations(jam).mean(), 0.1)
    for change in ({"demand": 2}, {"demand": 0.5}, {"agents": 300}):
        with pytest.warns(ThdpGuideWarning, match="beyond the evidence.*not the walls"):
            model.sample(**change)
    with pytest.warns(ThdpGuideWarning, match="not the walls"):
        thdp_guide.Spawner(model, demand=2)


def test_a_model_of_format_1_of_a_jam_gets_its_free_speeds_back(jam):
    model = model_from_state(as_format_1(thdp_guide.fit(jam, sweeps=10)))
    assert model.scene.engine.time_gap > 0
    assert np.median(model.sample().speed) == pytest.approx(1.34, rel=0.15)


def test_the_released_models_gain_the_rule_or_say_that_they_have_none():
    saved = Path(__file__).parents[1] / "saved"
    assert thdp_guide.load(saved / "default-1.thdp").scene.engine.time_gap > 0
    with pytest.warns(ThdpGuideWarning, match="a crowd slows nobody"):
        thdp_guide.load(saved / "paper-1.thdp").sample(demand=2)


class InProcess(crowding.Corridor):
    def _call(self, *words):
        from thdp_guide.cli import main

        assert main([str(word) for word in words]) == 0


def test_changes_to_a_corridor_match_the_real_runs(opentraj, tmp_path):
    corridor = InProcess(opentraj / "HERMES/Corridor-1D", tmp_path, None, "rvo2")
    runs = ["uo-070-180-180", "uo-100-180-180", *(f"uo-180-180-{k}" for k in ("180", "120", "070"))]
    for name, found, real, compared in crowding.trials(corridor, *runs):
        leeway = {"flow": 0.15, "density": 0.25, "speed": 0.35 if "door" in name else 0.2}
        assert found["through"] >= 0.99, name
        for figure in compared:
            assert found[figure] == pytest.approx(real[figure], rel=leeway[figure]), (name, figure)


def test_a_crush_at_a_door_scores_high(opentraj):
    model = thdp_guide.fit(thdp_guide.read(opentraj.parent / "formats/00_01a.h5"))
    assert model.score(thdp_guide.simulate(model.sample()), details=False).realism >= 80
