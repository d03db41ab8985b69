"""JuPedSim's collision-free speed model as an engine."""

from thdp_jupedsim.engine import JuPedSimEngine

__all__ = ["JuPedSimEngine"]
