"""What if: changes to a scene, each simulated over several seeds beside the unchanged scene."""

from thdp_guide.comparing.comparison import compare
from thdp_guide.comparing.result import Comparison

__all__ = ["Comparison", "compare"]
