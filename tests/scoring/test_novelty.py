from dataclasses import replace

import numpy as np
import pytest

import thdp_guide
from tests.crowds import tracks_of

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")


def copies(score):
    return [note for note in score.notes if "copies the recording" in note]


def test_new_people_are_novel(hall):
    model, held = hall
    for crowd in (held, thdp_guide.simulate(model.sample())):
        score = model.score(crowd, details=False)
        assert 0.7 < score.novelty < 1.3
        assert not copies(score)


@pytest.mark.parametrize(
    ("jitter", "offset", "delay"),
    [(0, 0, 0), (0.3, 0, 0), (0, 0.3, 0), (0.1, 0, 30), (0, 0.05, 30)],
)
def test_a_replay_is_told_also_with_noise_and_at_other_times(hall, jitter, offset, delay):
    real, rng = hall[0].tracks, np.random.default_rng(0)
    noise = (
        rng.normal(0, jitter, real.xy.shape) + rng.normal(0, offset, real.start.shape)[real.index]
    )
    t = real.t + rng.uniform(0, delay, len(real))[real.index]
    score = hall[0].score(replace(real, xy=real.xy + noise, t=t), details=False)
    assert score.novelty < 0.9
    (note,) = copies(score)
    agent, track = note.split("Agent ")[1].split(".")[0].split(" repeats track ")
    assert agent == track
    assert note in str(score)


def test_a_third_of_copies_is_told(hall):
    model, held = hall
    sources = ((model.tracks, range(100)), (held, range(100, 300)))
    chosen = (tracks.select([at]) for tracks, places in sources for at in places)
    score = model.score(tracks_of([np.c_[one.t, one.xy] for one in chosen]), details=False)
    assert "33% of agents" in copies(score)[0] or "34% of agents" in copies(score)[0]
