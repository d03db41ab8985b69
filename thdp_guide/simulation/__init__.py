"""Moving a plan's agents: in our loop with `simulate`, or in yours with `Spawner`."""

from thdp_guide.simulation.engine import Engine, PlanEngine
from thdp_guide.simulation.loop import simulate
from thdp_guide.simulation.registry import engines
from thdp_guide.simulation.spawner import Spawner
from thdp_guide.simulation.stage import Entrant

__all__ = ["Engine", "Entrant", "PlanEngine", "Spawner", "engines", "simulate"]
