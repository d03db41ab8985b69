"""The environment `thdp_gym/Crossing-v0`."""

import math
import os
from numbers import Integral, Real
from typing import Any, ClassVar, Literal, Unpack

import gymnasium
import numpy as np
import pyrvo
from gymnasium.error import ResetNeeded
from gymnasium.utils import EzPickle

from thdp_guide import CrowdKeywords, EngineSettings, InputError, Model, Spawner
from thdp_guide.plugin import Array, PathLike, seed_sequence
from thdp_gym import sensing
from thdp_gym.reward import Reward, default_reward
from thdp_gym.robot import KINDS, Robot, as_pair
from thdp_gym.tasks import find_tasks, usual_walks
from thdp_gym.view import TopView
from thdp_rvo2 import Crowd

Observation = dict[str, Array]
Info = dict[str, Any]

_GOAL_RADIUS = 0.3  # metres between the robot's middle and its goal
_PERSONAL_SPACE = 0.45  # metres between bodies
# Metres of overlap that are no collision. ORCA passes at a gap of 0, give or take a few mm.
_GRAZE = 0.01
_FAR = 1000.0  # metres from (0, 0), from which a scene gets an origin of its own


class CrossingEnv(gymnasium.Env[Observation, Array], EzPickle):
    """A robot has to reach a goal in a model's crowd, without touching a person or a wall.

    The manual's page "Training a robot" describes the observations, the actions and `info`.

    Args:
        model: A model, or the path of one.
        robot: "holonomic", which is given a velocity, or "unicycle", given a speed and a turn.
        radius: The robot's, in metres.
        max_speed: In metres a second.
        max_turn: A unicycle's, in radians a second.
        time_step: Seconds.
        time_limit: The seconds after which an episode is truncated.
        distance: The least and the most metres from start to goal. By default 6 to 12, or less
            in a small scene.
        keep_out: Nobody appears within so many metres of the robot, middle to middle.
        visible: Whether people see the robot, and give way to it.
        sight: The metres within which the robot sees people and walls.
        max_people: How many of the nearest people it sees.
        reward: Called with the new observation, the action and `info`.
        settings: Those of the people. Default: the scene's.
        render_mode: None or "rgb_array".
        seed: For the first `reset`, if that is given none.
        **crowd: The keywords of `Model.sample`, such as `demand`, `window` and `obstacles`.

    Attributes:
        crowd: All the people. Their positions are relative to `origin`.
        origin: (0, 0), unless the scene is so far from there that RVO2 needs another.
    """

    metadata: ClassVar[dict[str, Any]] = {"render_modes": ["rgb_array"], "render_fps": 10}  # type: ignore[misc]

    def __init__(
        self,
        model: Model | PathLike | None = None,
        *,
        robot: Literal["holonomic", "unicycle"] = "holonomic",
        radius: float = 0.3,
        max_speed: float = 1.2,
        max_turn: float = 2.0,
        time_step: float = 0.1,
        time_limit: float = 40.0,
        distance: tuple[float, float] | None = None,
        keep_out: float = 2.0,
        visible: bool = True,
        sight: float = 8.0,
        max_people: int = 10,
        reward: Reward = default_reward,
        settings: EngineSettings | None = None,
        render_mode: str | None = None,
        seed: int | None = None,
        **crowd: Unpack[CrowdKeywords],
    ) -> None:
        sizes = {
            "radius": radius, "max_speed": max_speed, "max_turn": max_turn, "time_step": time_step,
            "time_limit": time_limit, "sight": sight, "max_people": max_people,
        }  # fmt: skip
        EzPickle.__init__(
            self, model, robot=robot, distance=distance, keep_out=keep_out, visible=visible,
            reward=reward, settings=settings, render_mode=render_mode, seed=seed, **sizes, **crowd,
        )  # fmt: skip
        _check(sizes, robot, reward, render_mode)
        lengths = None if distance is None else tuple(as_pair(distance, "distance"))
        model = _as_model(model)
        walks = usual_walks(model)
        middle = np.median(walks.xy, axis=0).round()
        self.origin = middle * (np.abs(middle).max() > _FAR)
        self._spawner = Spawner(
            model, settings=settings, steady=True, populated=True, origin=self.origin, **crowd
        )
        self._walls = self._spawner.geometry.segments().reshape(-1, 4)
        self._tasks = find_tasks(walks, self.origin, self._spawner.geometry, radius, lengths)
        self._robot = Robot(robot, float(radius), float(max_speed), float(max_turn))
        # The robot is in the simulator only to be seen. It avoids nobody, and is moved from here.
        self._simulator = pyrvo.RVOSimulator(time_step, 1.0, 0, 1.0, 1.0, radius, max_speed)
        self._agent = self._simulator.add_agent((0.0, 0.0))
        self.crowd = Crowd(self._spawner, self._simulator, keep_out=keep_out, visible=visible)
        self._dt, self._last_step = float(time_step), math.ceil(time_limit / time_step - 1e-9)
        self._sight, self._rows, self._reward = float(sight), int(max_people), reward
        self._farthest = float(np.hypot(*np.ptp(walks.xy, axis=0))) + max_speed * time_limit
        self._trail: list[tuple[float, float]] = []
        self._view: TopView | None = None
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (2,), np.float32)
        self.observation_space = sensing.observation_space(
            self._rows, self._sight, self._farthest, max_speed
        )
        if seed is not None:
            seed_sequence(seed)
            super().reset(seed=int(seed))
            self.action_space.seed(int(seed))
        self.render_mode = render_mode
        self.metadata = {**self.metadata, "render_fps": 1 / self._dt}  # type: ignore[misc]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, Info]:
        """Begin a new episode, with other people, another start and another goal.

        Args:
            seed: Fixes this episode and all that follow. Give it once.
            options: Any of `start` and `goal`, as x and y in the scene, and a unicycle's
                `heading`, in radians. What is not given is drawn.
        """
        super().reset(seed=seed)
        rng, given = self.np_random, options or {}
        if unknown := set(given) - {"start", "goal", "heading"}:
            raise InputError(f"There is no option {unknown.pop()!r}. Give start, goal or heading.")
        start, goal = self._tasks[rng.integers(len(self._tasks))]
        heading = given.get("heading", rng.uniform(-math.pi, math.pi))
        if not (isinstance(heading, Real) and math.isfinite(heading)):
            raise InputError(f"The heading must be a number of radians, not {heading!r}.")
        start, self._goal = self._place(given, "start", start), self._place(given, "goal", goal)
        self._robot.put(start, math.remainder(heading, math.tau))
        self._spawner.reset(int(rng.integers(2**63)))
        self._trail = [(self._robot.x, self._robot.y)]
        self._disturbed: set[int] = set()
        self._parted: set[int] = set()
        self._show_robot()
        self.crowd.update()
        return self._observe(), self._judge(0.0, self._to_goal())

    def step(self, action: Array) -> tuple[Observation, float, bool, bool, Info]:
        """Advance by `time_step`. Reaching the goal or a collision terminates the episode."""
        self._check_begun()
        robot, action, before = self._robot, as_pair(action, "An action"), self._to_goal()
        robot.command(action, self._dt)
        self._show_robot()
        self._simulator.do_step()
        robot.move(self._dt)
        self._trail.append((robot.x, robot.y))
        self._show_robot()
        info = self._judge(self._dt, before)
        self.crowd.update()
        observation, ended = self._observe(), info["success"] or info["collision"]
        late = not ended and len(self._trail) > self._last_step
        return observation, float(self._reward(observation, action, info)), ended, late, info

    def render(self) -> Any:
        """In the mode "rgb_array", a picture of 480 by 480 pixels of all that is within sight."""
        if self.render_mode is None:
            return None
        self._check_begun()
        spawner, trail = self._spawner, np.array(self._trail)
        self._view = self._view or TopView(spawner.geometry, self._sight, spawner.settings.radius)
        return self._view.draw(self._robot, self.crowd, self._goal, _GOAL_RADIUS, trail)

    def _check_begun(self) -> None:
        if not self._trail:
            raise ResetNeeded("Call reset first.")

    def _place(self, given: dict[str, Any], name: str, drawn: Array) -> Array:
        if name not in given:
            return drawn
        x, y = place = as_pair(given[name], f"The {name}") - self.origin
        if self._spawner.geometry.blocks(place[None])[0] or sensing.hits_wall(
            self._walls, x, y, 0.0, 0.0, self._robot.radius
        ):
            raise InputError(
                f"At the {name} {given[name]!r}, the robot is in a wall. Move it onto the floor."
            )
        return place

    def _show_robot(self) -> None:
        robot = self._robot
        self._simulator.set_agent_position(self._agent, (robot.x, robot.y))
        self._simulator.set_agent_velocity(self._agent, (robot.vx, robot.vy))

    def _to_goal(self) -> float:
        return math.dist(self._trail[-1], self._goal.tolist())

    def _observe(self) -> Observation:
        robot, crowd, (goal_x, goal_y) = self._robot, self.crowd, self._goal.tolist()
        outlook = self._walls, robot.x, robot.y, robot.heading, self._sight
        people = crowd.positions, crowd.velocities, crowd.headings, crowd.groups
        way = goal_x - robot.x, goal_y - robot.y
        return {
            "goal": sensing.in_own_axes(*way, robot.heading, self._farthest),
            "people": sensing.see_people(*outlook, self._rows, *people),
            "velocity": sensing.in_own_axes(robot.vx, robot.vy, robot.heading, robot.max_speed),
            "walls": sensing.see_walls(*outlook),
        }

    def _judge(self, dt: float, before: float) -> Info:
        """What came of the last `dt` seconds, which began `before` metres from the goal."""
        robot, crowd, left = self._robot, self.crowd, self._to_goal()
        x, y, positions, groups = robot.x, robot.y, crowd.positions, crowd.groups
        gaps = sensing.passes(x, y, robot.vx, robot.vy, dt, positions, crowd.velocities)
        gaps -= robot.radius + self._spawner.settings.radius
        gap = float(gaps.min(initial=self._sight))
        if gap < _PERSONAL_SPACE:
            self._disturbed.update(crowd.ids[gaps < _PERSONAL_SPACE].tolist())
        parted = groups[sensing.parted(x, y, robot.radius, positions, groups)].tolist()
        self._parted.update(parted)
        dx, dy, graze = dt * robot.vx, dt * robot.vy, min(_GRAZE, robot.radius / 10)
        hit_wall = sensing.hits_wall(self._walls, x - dx, y - dy, dx, dy, robot.radius - graze)
        collision = gap < -graze or hit_wall
        success = left < _GOAL_RADIUS and not collision
        return {
            "success": success,
            "is_success": success,  # the name that Stable-Baselines3 looks for
            "collision": collision,
            "hit_wall": hit_wall,
            "time": round((len(self._trail) - 1) * self._dt, 9),
            "progress": before - left,
            "gap": gap,
            "in_personal_space": gap < _PERSONAL_SPACE,
            "in_group": bool(parted),
            "personal_space_intrusions": len(self._disturbed),
            "group_intrusions": len(self._parted),
            "position": self.origin + (x, y),  # noqa: RUF005
            "goal": self.origin + self._goal,
        }


def _check(sizes: dict[str, Any], robot: str, reward: Reward, render_mode: str | None) -> None:
    for name, value in sizes.items():
        kind, words = (Integral, "whole number") if name == "max_people" else (Real, "number")
        if not (isinstance(value, kind) and 0 < float(value) < math.inf):
            raise InputError(f"{name} must be a positive {words}, not {value!r}.")
    if robot not in KINDS:
        raise InputError(f"There is no robot {robot!r}. Choose {' or '.join(KINDS)}.")
    if not callable(reward):
        raise InputError("reward must be a function of the observation, the action and info.")
    if render_mode not in (None, "rgb_array"):
        raise InputError(f"There is no render_mode {render_mode!r}. Choose rgb_array.")


def _as_model(model: Any) -> Model:
    if isinstance(model, str | os.PathLike):
        return Model.load(model)
    if not isinstance(model, Model):
        raise InputError(
            "Give model=, the path of a model or a Model. `thdp-guide fit` makes one from a "
            "recording, and `thdp-guide demo` one of a synthetic station."
        )
    return model
