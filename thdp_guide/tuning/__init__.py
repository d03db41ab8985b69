"""Many scored simulations: a grid of them with `sweep`, a search with `calibrate`."""

from thdp_guide.tuning.calibration import Calibration, calibrate
from thdp_guide.tuning.sweeping import sweep
from thdp_guide.tuning.tables import Sweep

__all__ = ["Calibration", "Sweep", "calibrate", "sweep"]
