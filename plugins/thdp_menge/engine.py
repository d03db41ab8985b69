"""A whole plan through Menge."""

import os
import tempfile

from menge_export import Project, export
from thdp_guide import EngineError, EngineSettings, InputError, Plan, Tracks
from thdp_guide.plugin import warn
from thdp_menge import process

# The time limit, some twenty times what a laptop needs.
_SECONDS_TO_START = 120.0
_SECONDS_A_PERSON = 0.02
_SECONDS_AN_AGENT_STEP = 5e-5
_NO_MOVING_GOALS = "undefined goal type (path)"  # what the 0.9.2 release logs


class MengeEngine:
    """Runs the executable that MENGE_EXECUTABLE names, or `menge` on the PATH."""

    @staticmethod
    def missing() -> str | None:
        """How to get Menge, or None if it is there."""
        try:
            process.find_executable()
        except EngineError as error:
            return str(error)
        return None

    def run(self, plan: Plan, settings: EngineSettings, seed: int) -> Tracks:
        """Export the plan to a temporary folder, run Menge on it, and read what it wrote."""
        try:
            return _run(plan, settings, seed, pool=True)
        except EngineError as error:
            if _NO_MOVING_GOALS not in str(error):
                raise
        warn(
            "This Menge is too old for a pool of agents, so each person gets an agent. For a "
            "large crowd that is slow and fills the disk: build Menge from its latest source."
        )
        return _run(plan, settings, seed, pool=False)


def _run(plan: Plan, settings: EngineSettings, seed: int, *, pool: bool) -> Tracks:
    executable, chosen_limit = process.find_executable(), process.chosen_time_limit()
    with tempfile.TemporaryDirectory(prefix="thdp-menge-") as folder:
        path = export(plan, folder, settings=settings, seed=seed, pool=pool)
        project = Project(path)
        limit = _SECONDS_TO_START + _SECONDS_A_PERSON * len(plan)
        limit += _SECONDS_AN_AGENT_STEP * project.agents * project.steps
        process.run(executable, path, chosen_limit or round(limit))
        try:
            return project.read_output()
        except InputError as error:
            reason = str(error).replace(f"{path.parent}{os.sep}", "").split(". ")[0]
            raise process.failure(path, f"left no usable output ({reason})") from error
