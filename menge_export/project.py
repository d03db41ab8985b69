"""An exported project, for a program that runs Menge on it."""

from pathlib import Path

from menge_export import manifest
from menge_export.clock import OVERTIME
from menge_export.documents import OUTPUT
from menge_export.reading import exported_people, left_over
from menge_export.scb import ScbFile
from thdp_guide import InputError, Tracks
from thdp_guide.plugin import PathLike, warn


class Project:
    """Says how large a run will be, and checks afterwards that Menge finished it.

    Args:
        path: The project.xml that `export` returned.
    """

    def __init__(self, path: PathLike) -> None:
        self._folder = Path(path).parent
        self._manifest = manifest.Manifest.load(self._folder / manifest.NAME)

    @property
    def agents(self) -> int:
        """The number of Menge's agents. With a pool, each plays many people."""
        return self._manifest.agents

    @property
    def steps(self) -> float:
        """About how many steps the run takes if its crowd jams, and so at the most."""
        return float(self._manifest.step.max() + OVERTIME / self._manifest.time_step)

    def read_output(self) -> Tracks:
        """The people that Menge wrote, as `read_scb` gives them. Warns if they jammed.

        Raises:
            InputError: The output is missing, or ends before the run should have. Menge exits
                with status 0 after many failures, so only this shows whether a run worked.
        """
        scb = ScbFile.open(self._folder / OUTPUT)
        tracks = exported_people(scb, self._manifest, self._manifest.time_step)
        if tracks.notes["unfinished"]:
            state = left_over(tracks)
            if scb.frames < self.steps:
                raise InputError(
                    f"{scb.path} is cut short: Menge stopped writing {state}. Look in its log.html "
                    "for the cause, and run it again."
                )
            warn(f"Menge's crowd jammed. It was cut off {OVERTIME:g} s late, {state}.")
        return tracks
