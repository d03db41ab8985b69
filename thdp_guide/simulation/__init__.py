"""Moving a plan's agents: in our loop with `simulate`, or in yours with `Spawner`."""

from thdp_guide.simulation.engine import Bounds, Engine, PlanEngine, Point
from thdp_guide.simulation.entrant import Entrant
from thdp_guide.simulation.loop import simulate
from thdp_guide.simulation.registry import engines
from thdp_guide.simulation.rehearsal import Rehearsal, rehearse
from thdp_guide.simulation.sliding import Sliding
from thdp_guide.simulation.spawner import Spawner

__all__ = [
    "Bounds",
    "Engine",
    "Entrant",
    "PlanEngine",
    "Point",
    "Rehearsal",
    "Sliding",
    "Spawner",
    "engines",
    "rehearse",
    "simulate",
]
