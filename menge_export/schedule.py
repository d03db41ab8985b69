"""When each person enters on Menge's clock, which agent plays them, and where agents wait."""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from thdp_guide import Plan
from thdp_guide.plugin import Array, check_limit

MAX_STEPS = 2**21  # Beyond this, single precision cannot tell one step from the next.
OVERTIME = 600.0  # seconds that a run may last beyond its plan
PARKING_DISTANCE = 100.0  # metres south of the scene
PARKING_SPACING = 2.0
UNFLUSHED_BYTES = 8192  # Menge never closes its output, and loses up to this much of it.
RECORD_BYTES = 12  # of one agent in one frame, in the smallest SCB versions


@dataclass(frozen=True)
class EntrySchedule:
    """A slot is one of Menge's agents. It plays its people in the order of the plan."""

    time_step: float
    step: Array  # in which each person enters, counted by Menge
    recording_step: Array  # the same instant on the recording's clock
    slot: Array
    parking: Array  # each slot's own spot
    planned_steps: int  # until the last person should have left
    padding_steps: int
    clock: Array  # what Menge's single-precision clock shows in each step, up to the cut-off

    def timer(self, first: Array, steps: Array) -> Array:
        """The values of timers that start in step `first` and must fire `steps` later."""
        return self.clock[first + steps] - self.clock[first] - self.time_step / 2


def plan_schedule(
    plan: Plan, time_step: float, corner: Array, *, pool: bool, real_clock: bool
) -> EntrySchedule:
    """`corner` is the scene's south-west corner in Menge's coordinates."""
    recording_step = np.round(plan.entry_time / time_step).astype(np.int64)
    step = recording_step - recording_step.min()
    stay = np.ceil((1.1 * plan.duration + 2) / time_step).astype(np.int64)
    if not real_clock:
        step = _without_empty_spans(step, stay)
    reserved = np.ceil((1.25 * plan.duration + 5) / time_step).astype(np.int64) + 2
    slot = _assign_slots(step, step + reserved) if pool else np.arange(len(plan))
    slots = int(slot.max()) + 1

    planned = int((step + stay).max())
    padding = math.ceil(UNFLUSHED_BYTES / (RECORD_BYTES * slots)) + 4
    steps = planned + math.ceil(OVERTIME / time_step) + padding
    fix = "Export a shorter window, or use a longer time_step."
    check_limit(steps, MAX_STEPS, "steps of Menge's single-precision clock", fix)
    clock = np.r_[0, np.cumsum(np.full(steps, time_step, np.float32), dtype=np.float32)]

    parking = np.floor(corner) - (0, PARKING_DISTANCE) + parking_spots(slots)
    return EntrySchedule(
        time_step, step, recording_step, slot, parking, planned, padding, clock.astype(float)
    )


def parking_spots(slots: int) -> Array:
    """A square grid that spreads east and south from the origin."""
    row, column = np.divmod(np.arange(slots), math.ceil(math.sqrt(slots)))
    return np.c_[column, -row] * PARKING_SPACING


def _without_empty_spans(step: Array, stay: Array) -> Array:
    order = np.argsort(step, kind="stable")
    busy_until = np.maximum.accumulate((step + stay)[order])
    skipped = np.cumsum(np.r_[0, np.maximum(step[order][1:] - busy_until[:-1], 0)])
    return step - skipped[np.argsort(order)]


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
