"""When each person enters on Menge's clock, which agent plays them, and where agents wait."""

import heapq
from dataclasses import dataclass

import numpy as np

from menge_export.clock import entry_steps, is_practical, readings
from menge_export.parking import parking_corner, parking_spots
from thdp_guide import Plan
from thdp_guide.plugin import Array


@dataclass(frozen=True)
class EntrySchedule:
    """A slot is one of Menge's agents. It plays its people in the order of the plan."""

    time_step: float
    step: Array  # in which each person enters, counted by Menge
    recording_step: Array  # the same instant on the recording's clock
    slot: Array
    parking: Array  # each slot's own spot
    planned_steps: int  # until the last person should have left
    clock: Array  # what Menge's single-precision clock shows in each step, up to the cut-off

    @property
    def reuses_agents(self) -> bool:
        return len(self.parking) < len(self.slot)


def plan_schedule(
    plan: Plan, time_step: float, corner: Array, *, pool: bool | None, real_clock: bool
) -> EntrySchedule:
    """`corner` is the scene's south-west corner in Menge's coordinates."""
    stay = np.ceil((1.05 * plan.duration + 1) / time_step).astype(np.int64)
    step, recording_step = entry_steps(plan.entry_time, stay, time_step, real_clock=real_clock)
    planned = int((step + stay).max())
    if pool is None:
        pool = not is_practical(len(plan), planned)
    reserved = np.ceil((1.25 * plan.duration + 5) / time_step).astype(np.int64) + 2
    slot = _assign_slots(step, step + reserved) if pool else np.arange(len(plan))
    slots = int(slot.max()) + 1
    parking = parking_corner(corner) + parking_spots(slots)
    clock = readings(planned, slots, time_step)
    return EntrySchedule(time_step, step, recording_step, slot, parking, planned, clock)


def _assign_slots(first: Array, last: Array) -> Array:
    """As few slots as the spans need. Taking the longest idle one leaves most room for delays."""
    slot = np.empty(len(first), dtype=np.int64)
    order = np.argsort(first, kind="stable")
    ended = np.searchsorted(np.sort(last), first[order], side="right")
    needed = int((np.arange(1, len(first) + 1) - ended).max())
    free_from = [(-1, number) for number in range(needed)]
    for person, end in zip(order.tolist(), last[order].tolist(), strict=True):
        slot[person] = number = free_from[0][1]
        heapq.heapreplace(free_from, (end, number))
    return slot
