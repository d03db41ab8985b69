"""Menge's clock: its single precision, the spans that it skips, and the size of a run."""

import math

import numpy as np

from thdp_guide.plugin import Array, check_limit

MAX_STEPS = 2**21  # Beyond this, single precision cannot tell one step from the next.
OVERTIME = 600.0  # seconds that a run may last beyond its plan
UNFLUSHED_BYTES = 8192  # Menge never closes its output, and loses up to this much of it.
RECORD_BYTES = 12  # of one agent in one frame, in the smallest SCB versions
LARGE_OUTPUT = 3e9  # bytes; Menge takes a few minutes to write so many


def is_practical(agents: int, steps: int) -> bool:
    """Whether a run is small enough. Menge moves and writes every agent, parked ones too."""
    return RECORD_BYTES * agents * steps <= LARGE_OUTPUT


def entry_steps(
    entry_time: Array, stay: Array, time_step: float, *, real_clock: bool
) -> tuple[Array, Array]:
    """The steps of entries as Menge counts them, and on the recording's clock.

    Menge starts at the first. Unless `real_clock`, it skips the steps within nobody's `stay`.
    """
    recording_step = np.round(entry_time / time_step).astype(np.int64)
    step = recording_step - recording_step.min()
    if real_clock:
        return step, recording_step
    order = np.argsort(step, kind="stable")
    busy_until = np.maximum.accumulate((step + stay)[order])
    skipped = np.cumsum(np.r_[0, np.maximum(step[order][1:] - busy_until[:-1], 0)])
    return step - skipped[np.argsort(order)], recording_step


def padding_seconds(agents: int, time_step: float) -> float:
    """How long a run must go on after the last exit, for that to reach the file."""
    frames = math.ceil(UNFLUSHED_BYTES / (RECORD_BYTES * agents)) + 4
    return 1.15 * frames * time_step  # A single-precision clock may run fast.


def readings(planned_steps: int, agents: int, time_step: float) -> Array:
    """What the clock shows in each step, up to the cut-off."""
    steps = planned_steps + math.ceil((OVERTIME + padding_seconds(agents, time_step)) / time_step)
    fix = "Export a shorter window, or use a longer time_step."
    check_limit(steps, MAX_STEPS, "steps of Menge's single-precision clock", fix)
    clock = np.cumsum(np.full(steps, time_step, np.float32), dtype=np.float32)
    return np.r_[0, clock].astype(float)
