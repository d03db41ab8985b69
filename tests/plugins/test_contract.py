"""The engine contract holds for our engines, and catches engines that break it."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from thdp_guide.simulation import contract, engines

Jostle = runpy.run_path(str(Path(__file__).parents[2] / "examples/new_engine.py"))["Jostle"]


def needs(name):
    problem = engines()[name]
    return pytest.mark.skipif(problem is not None, reason=str(problem))


class TestRvo2(contract.EngineContract):
    engine = "rvo2"


@needs("jupedsim")
class TestJuPedSim(contract.EngineContract):
    engine = "jupedsim"


@needs("menge")
class TestMenge(contract.EngineContract):
    engine = "menge"

    @pytest.mark.xfail(reason="Menge steers by itself, and nothing there breaks a symmetry")
    def test_perfectly_symmetric_meetings_do_not_deadlock(self):
        super().test_perfectly_symmetric_meetings_do_not_deadlock()


class TestExample(contract.EngineContract):
    engine = Jostle


class Ghosts(Jostle):
    def step(self, handles, velocities):
        for handle, velocity in zip(handles, velocities, strict=True):
            self.places[handle] = self.places[handle] + velocity * self.settings.time_step
        return np.array([self.places[handle] for handle in handles])


class Hoarder(Jostle):
    def remove(self, handle):
        pass

    def step(self, handles, velocities):
        gone = [handle for handle in self.places if handle not in handles]
        everyone = np.concatenate((velocities, np.zeros((len(gone), 2))))
        return super().step([*handles, *gone], everyone)[: len(handles)]


class Unseeded(Jostle):
    def step(self, handles, velocities):
        noise = np.random.default_rng().normal(0, 0.01, velocities.shape)
        return super().step(handles, velocities + noise)


@pytest.mark.parametrize(
    ("engine", "check"),
    [
        (Ghosts, "test_a_head_on_pair_passes_without_collision"),
        (Hoarder, "test_agents_that_have_left_are_in_nobodys_way"),
        (Unseeded, "test_the_same_seed_gives_the_same_tracks"),
    ],
)
def test_a_faulty_engine_fails_the_contract(engine, check):
    suite = contract.EngineContract()
    suite.engine = engine
    with pytest.raises(AssertionError):
        getattr(suite, check)()
