"""RVO2, through pyrvo or Python-RVO2: as an engine, or in a simulator that you step yourself."""

from thdp_rvo2.crowd import Crowd
from thdp_rvo2.engine import Rvo2Engine

__all__ = ["Crowd", "Rvo2Engine"]
