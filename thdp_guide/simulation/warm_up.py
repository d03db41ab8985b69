"""Loading the simulation's kernels ahead of their first use."""

import numpy as np

from thdp_guide.core.plan import Plan
from thdp_guide.core.settings import EngineSettings
from thdp_guide.simulation.loop import simulate


def warm_up() -> None:
    """Send one agent through the loop, which compiles what is not in the cache."""
    plan = Plan(
        flow=np.ones(1, np.int64), entry_time=np.zeros(1), speed=np.ones(1),
        offsets=np.array([0, 2]), target_t=np.array([0.0, 2.0]),
        target_xy=np.array([[0.0, 0.0], [2.0, 0.0]]),
    )  # fmt: skip
    simulate(plan, settings=EngineSettings(clearance=0.5, time_gap=1.0))
