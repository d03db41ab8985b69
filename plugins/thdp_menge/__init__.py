"""The Menge engine: export the plan, run Menge's executable, read what it wrote."""

from thdp_menge.engine import MengeEngine

__all__ = ["MengeEngine"]
