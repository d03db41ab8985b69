"""From a model's parts and the crowd's settings to a plan: how many enter, and when."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from thdp_guide.core.load import check_load
from thdp_guide.core.plan import Plan
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.demand.bursts import regapped
from thdp_guide.demand.timeline import Timeline
from thdp_guide.drawing.changes import Changes
from thdp_guide.drawing.effects import Effects
from thdp_guide.drawing.gathering import gathered
from thdp_guide.drawing.members import Room, with_members
from thdp_guide.drawing.spacing import spread_starts
from thdp_guide.drawing.targets import Parts, draw_targets, under_way
from thdp_guide.errors import InputError, warn
from thdp_guide.routes.routes import Routes
from thdp_guide.social.speed_density import standing_radius
from thdp_guide.support.arrays import Array, offsets_of, path_lengths
from thdp_guide.support.limits import MAX_AGENTS, MAX_TARGET_POINTS, check_limit

Progress = Callable[[float], None] | None
_PARTIES_AT_ONCE = 20_000
_LATEST = 0.9  # of its walk, which a party that is there at the first moment may have made
_ENTERING = 0.2  # seconds that an engine may need to let somebody in who is due
_CLOCK_BINS = 2048
_PILOT = 1000  # people on whom a change or a size is tried, where no whole plan is drawn
_FEW = 20_000  # agents, who are soon drawn


class CrowdSampler:
    """Draws one crowd: whole with `plan`, or piece by piece with `draw`."""

    def __init__(self, parts: Parts, crowd: CrowdSettings) -> None:
        demand, self._speed_factor, self._company = parts.demand, crowd.speed_factor, crowd.company
        if not parts.behaviour.in_company and crowd.company not in (0, 1):
            warn(
                "company has no effect, since this model has no groups. They need the default "
                "preset, and tracks that last a few seconds."
            )
        self.flow_count = len(demand.entering)
        self._changes = Changes(parts, crowd)
        self._parts = self._changes.parts
        self.scene, self._detours = self._changes.scene, self._changes.detours
        self.timeline = Timeline(demand, crowd.window)
        self.period = self.timeline.period
        for remark in self.timeline.remarks:
            warn(remark)
        factors, present = self._factors(crowd), self._there_at_first()
        self._entering = demand.entering * factors * (crowd.demand or 1)
        self._present = present * factors * (crowd.demand or 1)
        if not (expected := self.size) > 0:
            raise InputError("These flows, weights and window leave nobody. Allow some people.")
        if crowd.agents is not None:
            self._entering *= crowd.agents / expected
            self._present *= crowd.agents / expected
        recorded = demand.entering @ np.diff(self.timeline.entered_by(*self.period)).ravel()
        # About how many times as dense as the recording this crowd is.
        self.relative_density = (crowd.agents or expected) / (recorded + present.sum())
        self.relative_density /= crowd.speed_factor

    def _there_at_first(self) -> Array:
        return self._parts.demand.present * (self.period[0] == self._parts.demand.period[0])

    def expected_entries(self, start: float, end: float) -> Array:
        """The people of each flow who enter between two times, on average."""
        return self.expected_between(start, end)[0]

    def expected_between(self, *times: float) -> Array:
        """The same for each span between rising times, of shape (spans, flows)."""
        return self._entering * np.diff(self.timeline.entered_by(*times)).T

    def plan(self, rng: Generator, progress: Progress = None) -> Plan:
        """Everyone in the period. Warns of what new obstacles and closed entrances do to them."""
        agents = self._checked_size()
        plan = self._checked_plan(agents, rng, f"{agents:,} people", progress)
        if not (alarm := self.scene.crowd.evacuation):
            return plan
        if plan.entry_time[0] > alarm.at:
            raise InputError(
                f"Nobody has come yet when the evacuation begins, at {alarm.at:.10g} s. The first "
                f"enters at {plan.entry_time[0]:.10g} s: give a later time."
            )
        return plan.select(plan.entry_time <= max(alarm.at - _ENTERING, plan.entry_time[0]))

    def waiting(self, factors: Array, rng: Generator) -> Plan | None:
        """The people of a layout's areas, with a further factor on each flow."""
        return None

    def check_runnable(self) -> None:
        """Raise what `plan` or a run of it would raise about its size, before it is drawn."""
        if (agents := self._checked_size()) > _FEW:
            check_load(self._pilot, agents / _PILOT)

    @property
    def size(self) -> float:
        """The people of a whole plan."""
        return float(self.expected_entries(*self.period).sum() + self._present.sum())

    def trial(self, agents: int) -> Plan:
        """A plan of another size, which is the same each time."""
        return self._plan_of(agents, np.random.default_rng(0), self._changes.effects(), None)

    def _checked_size(self) -> int:
        expected = self.size
        fix = "Ask for fewer agents, or stream them with a Spawner."
        check_limit(expected, MAX_AGENTS, "agents", fix)
        if expected > _FEW:
            points = expected * len(self._pilot.target_t) / _PILOT
            check_limit(points, MAX_TARGET_POINTS, "points of targets", fix)
        return max(round(expected), 1)

    @cached_property
    def _pilot(self) -> Plan:
        return self.trial(_PILOT)

    def try_changes(self) -> None:
        """The warnings and errors of `plan` about a changed scene, from a sample of people."""
        if self._changes.any:
            self._checked_plan(_PILOT, np.random.default_rng(0), f"{_PILOT:,} trial people")

    def _checked_plan(
        self, agents: int, rng: Generator, people: str, progress: Progress = None
    ) -> Plan:
        effects = self._changes.effects()
        plan = self._plan_of(agents, rng, effects, progress)
        causes = [*self._changes.remarks, *effects.causes(people)]
        if not len(plan):
            raise InputError(
                f"Nobody has a way to go. {' '.join(causes)} Open an entrance, or "
                f"leave a gap of over {self._changes.least_gap:.2f} m."
            )
        for message in (*causes, *effects.doubts(people)):
            warn(message)
        return plan

    def _plan_of(self, agents: int, rng: Generator, effects: Effects, progress: Progress) -> Plan:
        """Those who are there at the first moment, and then those who enter."""
        expected = self._present + self.expected_entries(*self.period)
        people = systematic(expected, agents, rng)
        there = round(agents * self._present.sum() / expected.sum())
        present = 0 * people
        if there:
            present = np.minimum(systematic(self._present, there, rng), people)
        drawn = [self._present_parties(present, rng)] if present.any() else []
        drawn += [self._entering_parties(people - present, rng)] if agents > present.sum() else []
        flow, entry, size, behind = map(np.concatenate, zip(*drawn, strict=True))
        plan = self.draw(flow + 1, entry, size, rng, effects, behind=behind, progress=progress)
        # Rounded, so that people who set out together do so in one step.
        plan = replace(plan, entry_time=np.clip(plan.entry_time.round(3), *self.period))
        return plan if size.max() == 1 else plan.select(np.argsort(plan.entry_time, kind="stable"))

    def _present_parties(self, people: Array, rng: Generator) -> tuple[Array, ...]:
        """Each one's flow, time and size, and the share of its walk that is behind it."""
        flow = np.repeat(np.arange(len(people)), people)
        flow, entry, size = gathered(
            flow, np.full(len(flow), self.period[0]), self.size_shares, rng
        )
        midway = rng.permutation(len(flow)) < self._parts.demand.midway * len(flow)
        return flow, entry, size, midway * rng.uniform(0, _LATEST, len(flow))

    def _entering_parties(self, people: Array, rng: Generator) -> tuple[Array, ...]:
        """Entry times are drawn by stratified sampling, so that they keep close to the rates."""
        flow = np.repeat(np.arange(len(people)), people)
        share, shares = np.empty(len(flow)), self.timeline.entered_by(*self.period)
        for number, count in enumerate(people):
            spread = (np.arange(count) + rng.random(count)) / max(count, 1)
            share[flow == number] = shares[number, 0] + spread * np.ptp(shares[number])
        entry, size = self.timeline.times_at(flow, share), np.ones_like(flow)
        if self._parts.behaviour.in_company:
            flow, entry, size = gathered(flow, entry, self.size_shares, rng)
        order = np.argsort(entry.round(3), kind="stable")
        entry = entry[order]
        if regularity := self._parts.demand.regularity:
            times = np.union1d(entry, self.timeline.bounds(_CLOCK_BINS))
            clock = self.timeline.all_entered_by(self._entering, times)
            entry = np.interp(
                regapped(np.interp(np.sort(entry), times, clock), regularity, rng), clock, times
            )
        return flow[order], entry.round(3), size[order], np.zeros(len(order))

    def size_shares(self, flow: Array, entry: Array) -> Array:
        """For people of these flows, counted from 0, the chance of a party of 1, 2 and so on."""
        behaviour = self._parts.behaviour
        return self._parts.demand.company.size_shares(
            flow, self.timeline.recorded(entry), behaviour.in_company,
            np.array(behaviour.group_sizes), self._company,
        )  # fmt: skip

    def any_times(self, flow: Array, rng: Generator) -> Array:
        """For people of these flows, counted from 0, times at which the flows' people enter."""
        first, last = self.timeline.entered_by(*self.period)[flow].T
        return self.timeline.times_at(flow, rng.uniform(first, last))

    def draw(
        self,
        flows: Array,
        times: Array,
        sizes: Array,
        rng: Generator,
        effects: Effects | None = None,
        *,
        spread: bool = True,
        behind: Array | None = None,
        progress: Progress = None,
    ) -> Plan:
        """Fresh parties of these flows, numbered from 1, and sizes, at these rising times.

        `group` counts the parties. Members follow each other, and some enter a little later.
        A party that has no way to go is left out, and its members count as `unreachable`.
        `spread` moves apart the starts of those who enter together. `behind` is the share of its
        walk that each party has made by its time.
        """
        flows, times = np.asarray(flows, np.int64), np.asarray(times, float)
        parts, kept = [], self._changes.has_way[flows - 1]
        possible = np.flatnonzero(kept)
        for first in range(0, len(possible), _PARTIES_AT_ONCE):
            at = possible[first : first + _PARTIES_AT_ONCE]
            part, kept[at] = self._draw_part(flows[at], times[at], sizes[at], rng, effects, spread)
            if behind is not None and behind[at].any():
                members = sizes[at] * kept[at]
                part = under_way(part, *(np.repeat(one[at], members) for one in (behind, times)))
            parts.append(part)
            if progress:
                progress((first + len(at)) / len(possible))
        offsets = offsets_of(np.concatenate([[], *(np.diff(part.offsets) for part in parts)]))
        t = np.concatenate([[], *(part.target_t for part in parts)]) / self._speed_factor
        xy = np.concatenate([np.empty((0, 2)), *(part.target_xy for part in parts)])
        party = np.repeat(np.arange(len(sizes)), sizes * kept)
        delay = np.concatenate([[], *(part.entry_time for part in parts)]) - times[party]
        return Plan(
            flow=flows[party], entry_time=times[party] + delay / self._speed_factor, group=party,
            speed=path_lengths(xy, offsets) / t[offsets[1:] - 1], offsets=offsets, target_t=t,
            target_xy=xy, scene=self.scene, unreachable=int(sizes[~kept].sum()),
            exits=np.concatenate([[], *(part.exits for part in parts)]),
            via=np.concatenate([[], *(part.via for part in parts)]), ground=self._changes.ground,
        )  # fmt: skip

    def _draw_part(
        self,
        flows: Array,
        times: Array,
        sizes: Array,
        rng: Generator,
        effects: Effects | None,
        spread: bool,
    ) -> tuple[Plan, Array]:
        """The members of the parties that have a way to go, and which parties those are."""
        parts, radius = self._parts, standing_radius(self.scene.engine)
        plan = draw_targets(parts, flows, self.timeline.recorded(times), sizes, rng)
        plan = replace(plan, entry_time=times)
        if spread and isinstance(parts.routes, Routes):
            plan = spread_starts(plan, radius, parts.site.ground, rng)
        plan, kept = self._changes.apply(plan, sizes, rng, effects)
        if sizes[kept].max(initial=1) == 1:
            return plan, kept
        room = Room(parts.site.ground, self._detours, self._changes.any)
        plan = with_members(plan, sizes[kept], parts.behaviour.formation, radius, room, rng)
        return plan if self._detours is None else self._detours.apply(plan, rng), kept

    def _factors(self, crowd: CrowdSettings) -> Array:
        numbers = range(1, self.flow_count + 1)
        unknown = [flow for flow in (*(crowd.flows or ()), *crowd.weights) if flow not in numbers]
        if unknown:
            raise InputError(f"There is no flow {unknown[0]}. Choose from 1 to {self.flow_count}.")
        chosen = numbers[: crowd.top] if crowd.flows is None else crowd.flows
        return np.isin(numbers, chosen) * np.array([crowd.weights.get(n, 1.0) for n in numbers])


def systematic(expected: Array, people: int, rng: Generator) -> Array:
    """The people of each flow, by systematic sampling: its share to within one person."""
    running = np.cumsum(expected)
    places = (np.arange(people) + rng.random()) / people * running[-1]
    return np.bincount(np.searchsorted(running, places, "right"), minlength=len(expected))
