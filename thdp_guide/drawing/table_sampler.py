"""From a layout's table of trips to a plan: exactly the people of each row."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.random import Generator

from thdp_guide.core.plan import Plan
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.drawing.access import both_ends, with_ends
from thdp_guide.drawing.effects import Effects
from thdp_guide.drawing.gathering import gathered
from thdp_guide.drawing.sampler import CrowdSampler, Progress, systematic
from thdp_guide.drawing.targets import Parts, finder_of
from thdp_guide.drawing.waiting import check_room, spread_out, waiting_from
from thdp_guide.errors import InputError
from thdp_guide.routes.itineraries import Itineraries
from thdp_guide.site.rooms import nearest_in
from thdp_guide.site.site import places_of
from thdp_guide.support.arrays import Array, means_by, path_lengths

_SHIFT = 1.0  # metres by which a group moves over at most


class TableSampler(CrowdSampler):
    """Within a row, parties come at random. Companions are of one row."""

    def __init__(self, parts: Parts, crowd: CrowdSettings) -> None:
        super().__init__(parts, crowd)
        assert isinstance(self._parts.routes, Itineraries)
        self._routes, self._origins = self._parts.routes, np.array(self._parts.routes.origins)
        self._check_room(self._present)

    def waiting(self, factors: Array, rng: Generator) -> Plan | None:
        self._check_room(people := self._present * factors)
        if not (agents := round(people.sum())):
            return None
        return self._plan_of_rows(self._rows(people), agents, rng, None, None, spread=True)

    def _draw_part(
        self,
        flows: Array,
        times: Array,
        sizes: Array,
        rng: Generator,
        effects: Effects | None,
        spread: bool,
    ) -> tuple[Plan, Array]:
        """A group comes and goes as a whole within its places, closing up if they are narrow."""
        plan, kept = super()._draw_part(flows, times, sizes, rng, effects, spread)
        routes, places = self._routes, places_of(self._parts.site)
        floor, ends = finder_of(self._parts).rooms.free, both_ends(plan)
        party = np.repeat(np.arange(len(sizes)), sizes)
        for flow in np.unique(flows):
            own = np.flatnonzero(plan.flow == flow)
            group = np.unique(party[own], return_inverse=True)[1]
            for end, names in enumerate([[routes.origins[flow - 1]], routes.exits[flow - 1]]):
                shape, xy = floor & shapely.union_all([places[n] for n in names]), ends[own, end]
                together = means_by(nearest_in(shape, xy) - xy, group) * np.bincount(group)[:, None]
                ends[own, end] = nearest_in(shape, xy + together[group].clip(-_SHIFT, _SHIFT))
        return self._clear_of_walls(with_ends(plan, ends), rng), kept

    def _clear_of_walls(self, plan: Plan, rng: Generator) -> Plan:
        assert self._detours is not None
        return self._detours.apply(plan, rng)

    def _there_at_first(self) -> Array:
        """Those of an area who set off within the period."""
        flow, *_, people = self.timeline.rows().T
        listed = np.bincount(flow.astype(np.int64), people, self.flow_count)
        return listed * (self._parts.demand.present > 0)

    def _check_room(self, present: Array) -> None:
        floor = self.scene.geometry.free_space(())
        for name, area in self._parts.site.areas.items():
            people = present[self._origins == name] @ self._changes.has_way[self._origins == name]
            try:
                check_room(name, area & floor, people, self.scene.engine)
            except InputError as error:
                raise InputError(f"With these crowd settings, {error}") from None

    def _rows(self, people: Array) -> Array:
        """Scaled so that each flow has so many people."""
        rows = self.timeline.rows()
        flow = rows[:, 0].astype(np.int64)
        rows[:, 3] *= people[flow] / np.bincount(flow, rows[:, 3])[flow]
        return rows

    def _plan_of(self, agents: int, rng: Generator, effects: Effects, progress: Progress) -> Plan:
        rows = self._rows(self._present + self.expected_entries(*self.period))
        fits = agents <= self.size + 1  # A trial may have more people than the areas hold.
        return self._plan_of_rows(rows, agents, rng, effects, progress, spread=fits)

    def _plan_of_rows(
        self,
        rows: Array,
        agents: int,
        rng: Generator,
        effects: Effects | None,
        progress: Progress,
        *,
        spread: bool,
    ) -> Plan:
        flow, (start, end, people) = rows[:, 0].astype(np.int64), rows[:, 1:].T
        row = np.repeat(np.arange(len(rows)), systematic(people, agents, rng))
        row, time, size = gathered(
            row, rng.uniform(start[row], end[row]), lambda at, t: self.size_shares(flow[at], t), rng
        )
        order = np.argsort(time, kind="stable")
        row, time, size = row[order], time[order], size[order]
        plan = self.draw(flow[row] + 1, time, size, rng, effects, progress=progress)
        own = row[plan.group]
        plan = replace(plan, entry_time=plan.entry_time.round(3).clip(start[own], end[own]))
        if (waits := self._parts.demand.present[plan.flow - 1] > 0).any():
            origin, areas = self._origins[plan.flow - 1], self._parts.site.areas
            if spread:
                plan = spread_out(plan, origin, areas, finder_of(self._parts), rng)
            plan = waiting_from(self._clear_of_walls(plan, rng), waits, self.period[0])
            plan = replace(plan, speed=path_lengths(plan.target_xy, plan.offsets) / plan.duration)
        return plan.select(np.argsort(plan.entry_time, kind="stable"))
