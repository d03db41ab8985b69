"""How close a simulated crowd is to a model's real one: realism, AL and DPD."""

from thdp_guide.scoring.realism import score
from thdp_guide.scoring.result import Score

__all__ = ["Score", "score"]
