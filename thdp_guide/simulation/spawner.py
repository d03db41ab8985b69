"""People who keep arriving in a simulation loop that the caller owns."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.keywords import CrowdKeywords
from thdp_guide.core.plan import Plan, check_plan, plan_from_state, plan_to_state
from thdp_guide.core.settings import EngineSettings, overruled
from thdp_guide.errors import InputError, warn
from thdp_guide.model import Model, model_from_state, model_to_state
from thdp_guide.simulation import checks, steering
from thdp_guide.simulation.entrant import Entrant
from thdp_guide.simulation.headings import headings_of
from thdp_guide.simulation.population import Population
from thdp_guide.simulation.stream import Stream
from thdp_guide.site.rooms import walled_off
from thdp_guide.support import archive
from thdp_guide.support.arrays import Array, Floats
from thdp_guide.support.files import PathLike
from thdp_guide.support.limits import MAX_WAITING
from thdp_guide.support.seeds import seed_sequence

_SAVED = ("seed", "time", "steered", "last_step")


class Spawner:
    """Says who enters when, and where each agent wants to go next. It depends on no engine.

    In each turn of your loop, add the agents that are `due`, then `steer` all of them, remove
    those that are done, and move the rest. Its time `t` counts seconds from 0.

    Args:
        source: A plan, which is played once, or a model, which streams people without end.
        seed: The same seed and the same calls give the same answers.
        settings: Of these, radius, gain, patience and those of giving way and crowding matter.
            Default: the scene's.
        start_time: The time on the recording's clock at t = 0. Default: its beginning.
        populated: Whether the people already under way at `start_time` are due at once.
        steady: Hold the mean rates of a model's period or `window`, instead of repeating it.
        origin: The point of the scene that is (0, 0) in your simulator.
        **crowd: For a model, the keywords of `Model.sample`, such as `demand` and `window`.
    """

    def __init__(
        self,
        source: Plan | Model,
        *,
        seed: int = 0,
        settings: EngineSettings | None = None,
        start_time: float | None = None,
        populated: bool = False,
        steady: bool = False,
        origin: ArrayLike = (0.0, 0.0),
        **crowd: Unpack[CrowdKeywords],
    ) -> None:
        if start_time is not None:
            start_time = checks.as_seconds(start_time, "start_time")
        self._stream: Stream | None = None
        if isinstance(source, Plan):
            if crowd or steady:
                raise InputError(
                    f"A plan's agents are drawn already, so {', '.join(crowd) or 'steady'} cannot "
                    "be set. Give the model instead."
                )
            check_plan(source)
            first = float(source.entry_time[0]) if len(source) else 0.0
            scene, start_time = source.scene, first if start_time is None else start_time
        elif isinstance(source, Model):
            self._stream = Stream(
                source, crowd, steady=bool(steady), early=bool(populated), start_time=start_time
            )
            scene, start_time = self._stream.scene, float(self._stream.start_time)
        else:
            raise InputError(
                f"A Spawner needs a Plan or a Model, not a {type(source).__name__}. "
                "thdp_guide.load reads either from a file."
            )
        self._source, self._start_time = source, start_time
        self._populated, self._steady = bool(populated), bool(steady)
        self._population = Population(
            scene,
            checks.as_points(np.array([origin], dtype=object), "origin")[0],
            start_time,
            overruled(scene.engine, settings),
        )
        self._resets = self._seed = 0
        self.reset(seed)
        self._resets = 0

    def reset(self, seed: int | None = None) -> None:
        """Go back to t = 0, and to the first demand and weights.

        Without a seed, the same people come again, at the same times. For a new episode, give a
        new seed. A plan's agents are the same with any seed.
        """
        seed = self._seed if seed is None else seed
        rng = np.random.default_rng(seed_sequence(seed))
        self._seed, self._resets = int(seed), self._resets + 1
        self._time, self._steered, self._last_step = 0.0, 0.0, self.settings.time_step
        self._population.clear(rng)
        if isinstance(self._source, Plan):
            entry = self._source.entry_time - self._start_time
            has_way = ~walled_off(self._source, self.settings.radius)
            self._unreachable = self._source.unreachable + int((~has_way).sum())
            self._population.enrol(self._source, entry, under_way=self._populated, has_way=has_way)
        elif self._stream:
            self._stream.restart(rng)
            if waiting := self._stream.waiting():
                entry = np.minimum(waiting.entry_time - self._start_time, 0)
                self._population.enrol(waiting, entry, under_way=self._populated)

    def due(
        self,
        t: float,
        positions: ArrayLike,
        *,
        radii: ArrayLike | None = None,
        keep_out: ArrayLike | None = None,
    ) -> list[Entrant]:
        """The agents that enter at time `t`. One whose way in is blocked waits for room.

        Args:
            t: Seconds. It may advance by any amount, but not go back.
            positions: Where everybody in your simulation is, your own agents too.
            radii: Their radii, if they differ from `settings.radius`.
            keep_out: For each position, the metres from it within which nobody appears, middle
                to middle. People wait there to enter. Those of a `populated` start who would be
                in mid-walk there are left out, and count as `kept_out`.
        """
        occupied = checks.as_points(positions, "positions")
        sizes = checks.as_lengths(radii, len(occupied), "radii")
        zones = checks.as_lengths(keep_out, len(occupied), "keep_out")
        t, population = self._checked_time(t), self._population
        self._draw_until(t)
        self._time = t
        rows = population.admit(t, occupied, sizes, zones)
        # A stream's memory must not grow behind a blocked door.
        if self._stream and population.counts["waiting"] > MAX_WAITING:
            if not population.counts["turned_away"]:
                warn(
                    f"Over {MAX_WAITING:,} agents wait to enter, so the earliest are turned away "
                    "and counted in Spawner.counts. Lower the demand, or clear the entrances."
                )
            population.turn_away(population.counts["waiting"] - MAX_WAITING)
        return population.entrants(rows)

    def steer(
        self,
        t: float,
        ids: ArrayLike,
        positions: ArrayLike,
        *,
        dt: float | None = None,
        others: ArrayLike | None = None,
    ) -> tuple[Floats, NDArray[np.bool_]]:
        """The preferred velocities of some or all agents, and a mask of those that are done.

        An agent is done when it has arrived, or has made no progress for `settings.patience`
        seconds, which counts as stuck and gives a warning. Remove it: its id is then unknown.

        Args:
            t: Seconds.
            ids: Agents that `due` gave, in any order.
            positions: Where they are, of shape (agents, 2).
            dt: The length of the coming step. Default: as long as the last one.
            others: Your own agents, such as a robot, for people to give way to. Each is a row of
                x, y, vx, vy and radius.
        """
        t, population = self._checked_time(t), self._population
        ids, places, yours = checks.as_turn(ids, positions, others)
        if dt is not None and (dt := checks.as_seconds(dt, "dt")) <= 0:
            raise InputError(f"dt must be a positive number of seconds, not {dt}.")
        self._draw_until(t + population.giving_way.foresight)  # People see who is about to come in.
        rows = self._rows(ids)
        population.respond(t, yours)
        if t > self._steered + steering.INSTANT:
            self._last_step, self._steered = t - self._steered, t
        self._time, stuck = t, population.counts["stuck"]
        velocities, outcomes, done = population.steer(t, dt or self._last_step, rows, places)
        if done and not stuck and population.counts["stuck"]:
            warn(
                f"An agent made no progress for {self.settings.patience:g} s and is given up as "
                "stuck. Spawner.counts has the number of such agents."
            )
        return velocities, outcomes.astype(bool)

    def headings(self, ids: ArrayLike) -> Floats:
        """Where agents faced when last steered, in radians from the x axis towards the y axis.

        A heading follows the steps that were really taken, by at most 270 degrees a second. It
        holds while the agent stands.
        """
        return headings_of(self._population.roster.agents, self._rows(checks.as_ids(ids)))

    def remove(self, ids: ArrayLike) -> None:
        """Forget agents that you take out before they are done."""
        self._population.remove(self._rows(checks.as_ids(ids)))

    @property
    def settings(self) -> EngineSettings:
        """The scene's settings, with those that were given."""
        return self._population.settings

    @property
    def geometry(self) -> Geometry:
        """The walls, relative to `origin`."""
        return self._population.walls.geometry

    @property
    def start_time(self) -> float:
        """The time on the recording's clock at t = 0."""
        return self._start_time

    @property
    def time(self) -> float:
        """The latest `t` that was given."""
        return self._time

    @property
    def next_entry(self) -> float:
        """Before this time `due` gives nobody, so a loop that must be fast need not call it."""
        drawn = self._population.next_due
        return (min(drawn, self._stream.next_entry) if self._stream else drawn) - steering.INSTANT

    @property
    def resets(self) -> int:
        """How often `reset` was called. When it rises, take all agents out of your simulator."""
        return self._resets

    @property
    def present(self) -> list[Entrant]:
        """The agents in the scene, as last seen. Fills a new simulator after `load`."""
        return self._population.entrants(self._population.present())

    @property
    def finished(self) -> bool:
        """Whether all of a plan's agents have come and gone. A model's stream never finishes."""
        counts = self._population.counts
        gone = sum(
            counts[name] for name in ("arrived", "stuck", "removed", "kept_out", "turned_away")
        )
        return not self._stream and gone == len(self._population.roster.agents)

    @property
    def counts(self) -> dict[str, int]:
        """How many agents have entered, arrived, got stuck, been removed, been delayed at their
        entry, are waiting there, and were turned away: by an alarm, by an entrance that is shut
        for good, or because over 10,000 were waiting.

        `kept_out` counts those of a populated start who were left out by `due`'s `keep_out`.
        `unreachable` counts those who have no way to go, and never enter: all of a plan's from
        the start, and a stream's when they would have been due.
        """
        stream = self._stream
        unreachable = stream.unreachable_by(self._time) if stream else self._unreachable
        return {**self._population.counts, "unreachable": unreachable}

    @property
    def demand(self) -> float:
        """A stream's factor on the number of people. Set it at any time; 0 stops entries."""
        return self._streaming("demand").demand

    @demand.setter
    def demand(self, demand: float) -> None:
        self._change_factors(demand, self._streaming("demand").weights)

    @property
    def weights(self) -> Mapping[int, float]:
        """A stream's factors on single flows, by flow number. Assign a new dict at any time."""
        return MappingProxyType(self._streaming("weights").weights)

    @weights.setter
    def weights(self, weights: Mapping[int, float]) -> None:
        self._change_factors(self._streaming("weights").demand, weights)

    def save(self, path: PathLike) -> None:
        """Write everything, the plan or model too, so that `load` goes on exactly from here."""
        options = {
            "start_time": self._start_time,
            "populated": self._populated,
            "steady": self._steady,
            "origin": self._population.origin,
        }
        stream = self._stream
        state = {
            **_source_to_state(self._source),
            "options": options | (stream.crowd if stream else {}),
            "settings": self.settings.model_dump(),
            "stream": stream and stream.state(),
            "stage": self._population.state(),
            **{name: getattr(self, f"_{name}") for name in _SAVED},
        }
        archive.save(path, "spawner", state)

    @classmethod
    def load(cls, path: PathLike) -> "Spawner":
        """Read what `save` wrote."""
        return archive.load(path, {"spawner": cls._from_state})

    @classmethod
    def _from_state(cls, state: archive.State) -> "Spawner":
        settings = EngineSettings(**state["settings"])
        spawner = cls(_source_from_state(state), settings=settings, **state["options"])
        spawner._restore(state)
        return spawner

    def _restore(self, state: archive.State) -> None:
        if self._stream:
            self._stream.restore(state["stream"])
        self._population.restore(state["stage"])
        for name in _SAVED:
            setattr(self, f"_{name}", state[name])

    def _checked_time(self, t: float) -> float:
        t = checks.as_seconds(t, "t")
        if t < self._time - steering.INSTANT:
            raise InputError(
                f"t = {t:g} is before {self._time:g}, where the spawner is already. Its time "
                "starts at 0 and cannot go back; `reset` starts it again."
            )
        return max(t, self._time)

    def _rows(self, ids: Array) -> Array:
        rows = np.empty(len(ids), np.int64)
        bad = steering.find_rows(self._population.roster.agents, ids, rows)
        if bad < 0:
            return rows
        if ids[bad] in ids[:bad]:
            raise InputError(f"Agent {ids[bad]} is listed twice. Give each id once.")
        raise InputError(
            f"There is no agent {ids[bad]} in the scene. Give only ids that `due` gave, and drop "
            "each one once it is done."
        )

    def _draw_until(self, t: float) -> None:
        while self._stream and self._stream.next_entry <= t + steering.INSTANT:
            self._population.enrol(*self._stream.draw(t), under_way=self._populated)

    def _streaming(self, name: str) -> Stream:
        if not self._stream:
            raise InputError(f"A plan's agents are fixed, so it has no {name}. Give the model.")
        return self._stream

    def _change_factors(self, demand: float, weights: Mapping[int, float]) -> None:
        stream = self._streaming("demand")
        self._draw_until(self._time)
        if stream.change(demand, weights, self._time):
            self._population.cancel_after(self._time)


def _source_to_state(source: Plan | Model) -> archive.State:
    if isinstance(source, Plan):
        return {"plan": plan_to_state(source)}
    return {"model": model_to_state(source)}


def _source_from_state(state: archive.State) -> Plan | Model:
    return plan_from_state(state["plan"]) if "plan" in state else model_from_state(state["model"])
