"""Two plain policies cross a crowd in the Gymnasium environment, on the same 200 episodes.

python examples/policies.py demo/model.thdp
"""

import sys

import gymnasium
import numpy as np

import thdp_gym  # noqa: F401  (This registers the environment.)

EPISODES, SPEED = 200, 1.2
ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)  # those of the rays that see walls
WAYS = np.c_[np.cos(ANGLES), np.sin(ANGLES)]
ACTIONS = np.r_[WAYS, WAYS / 2, [(0, 0)]]
AHEAD = np.array([0.2, 0.5, 1.0, 1.5, 2.0])  # seconds


def straight(observation):
    """Full speed for the goal, whoever is in the way."""
    return observation["goal"] / max(np.hypot(*observation["goal"]), 0.2)


def avoiding(observation):
    """The action nearest to `straight` that keeps clear of walls, and of where people will be."""
    cost = np.hypot(*(ACTIONS - straight(observation)).T)
    walls = WAYS * observation["walls"][:, None]
    cost += 10 * (np.linalg.norm(walls - 0.2 * SPEED * ACTIONS[:, None], axis=-1) < 0.4).any(axis=1)
    people = observation["people"][observation["people"][:, 7] > 0]
    closing = people[:, 2:4] - SPEED * ACTIONS[:, None]
    apart = np.linalg.norm(people[:, :2] + AHEAD[:, None, None, None] * closing, axis=-1)
    cost += 3 * (np.maximum(1.0 - apart, 0).sum(axis=2) / AHEAD[:, None]).sum(axis=0)
    return ACTIONS[np.argmin(cost)]


# People do not see this robot, so all the avoiding is up to the policy.
env = gymnasium.make("thdp_gym/Crossing-v0", model=sys.argv[1], max_speed=SPEED, visible=False)
print("policy    success  collision  seconds  personal spaces  groups")
for policy in (straight, avoiding):
    endings = []
    for episode in range(EPISODES):
        observation, info = env.reset(seed=episode)
        terminated = truncated = False
        while not (terminated or truncated):
            observation, reward, terminated, truncated, info = env.step(policy(observation))
        endings.append(info)
    success, collision, people, groups = (
        np.mean([info[key] for info in endings])
        for key in ("success", "collision", "personal_space_intrusions", "group_intrusions")
    )
    seconds = np.mean([info["time"] for info in endings if info["success"]])
    print(
        f"{policy.__name__:9}{success:8.1%}{collision:11.1%}{seconds:9.1f}{people:17.2f}"
        f"{groups:8.2f}"
    )
