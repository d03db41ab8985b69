"""A whole plan through Menge."""

import tempfile
from pathlib import Path

from menge_export import export, manifest
from menge_export.documents import OUTPUT
from menge_export.people import people_in
from menge_export.scb import ScbFile
from menge_export.schedule import OVERTIME
from thdp_guide.errors import EngineError, InputError, warn
from thdp_guide.guidance.plan import Plan
from thdp_guide.settings import EngineSettings
from thdp_guide.tracks import Tracks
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
        project = export(plan, folder, settings=settings, seed=seed, pool=pool)
        described = manifest.Manifest.load(project.with_name(manifest.NAME))
        steps = described.step.max() + OVERTIME / settings.time_step
        limit = _SECONDS_TO_START + _SECONDS_A_PERSON * len(plan)
        limit += _SECONDS_AN_AGENT_STEP * len(described.parking) * steps
        process.run(executable, project, chosen_limit or round(limit))

        # Menge exits with 0 after many failures, so only its output counts.
        try:
            scb = ScbFile.open(project.with_name(OUTPUT))
            tracks = people_in(scb, described, settings.time_step)
        except InputError as error:
            reason = str(error).replace(str(Path(folder, OUTPUT)), OUTPUT).split(". ")[0]
            raise process.failure(project, f"left no usable output ({reason})") from error
        if unfinished := tracks.notes["unfinished"]:
            state = f"with {unfinished:,} of {len(plan):,} people yet to enter or to leave"
            if scb.frames < steps:
                raise process.failure(project, f"stopped writing {state}")
            warn(f"Menge's crowd jammed. It was cut off {OVERTIME:g} s late, {state}.")
    return tracks
