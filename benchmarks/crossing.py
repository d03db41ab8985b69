"""The Gymnasium environment over 1,000 episodes: how near people appear, and what a step costs.

    python -m benchmarks.crossing [PART ...]

Needs THDP_GUIDE_DATA. The robot drives straight for its goal, and people see it in every other
episode. The exit status is 1 if a target is missed.
"""

from collections.abc import Iterator
from time import perf_counter

import gymnasium
import numpy as np

import thdp_guide
import thdp_gym  # noqa: F401  (This registers the environment.)
from benchmarks.recordings import recording
from benchmarks.targets import Figure, chosen_parts, show

PARTS = ("demo", "eth", "zara01", "forum", "grand-central")
EPISODES, KEEP_OUT = 1000, 2.0


def crossings(model: thdp_guide.Model) -> Iterator[Figure]:
    envs = [
        gymnasium.make("thdp_gym/Crossing-v0", model=model, keep_out=KEEP_OUT, visible=visible)
        for visible in (True, False)
    ]
    appeared, resets, steps, collided = [], [], [], []
    for episode in range(EPISODES):
        env, began = envs[episode % 2], perf_counter()
        observation, info = env.reset(seed=episode)
        resets.append(perf_counter() - began)
        crowd, known, ended = env.unwrapped.crowd, [], [False]
        while True:
            new = crowd.positions[~np.isin(crowd.ids, known)] + env.unwrapped.origin
            appeared += np.hypot(*(new - info["position"]).T).tolist()
            if any(ended):
                break
            known, goal, began = crowd.ids, observation["goal"], perf_counter()
            observation, _, *ended, info = env.step(goal / max(np.hypot(*goal), 0.2))
            steps.append(perf_counter() - began)
        collided.append(info["collision"])
    yield f"nearest of {len(appeared):,} who appear, m", min(appeared), f">= {KEEP_OUT}"
    yield "collisions when seen, %", 100 * np.mean(collided[::2]), ""
    yield "collisions when unseen, %", 100 * np.mean(collided[1::2]), ""
    yield "median reset, ms", 1e3 * np.median(resets), ""
    yield "median step, ms", 1e3 * np.median(steps), ""


def main() -> int:
    parts = chosen_parts(__doc__, PARTS)
    return int(sum(show(name, crossings(thdp_guide.fit(recording(name)))) for name in parts) > 0)


if __name__ == "__main__":
    raise SystemExit(main())
