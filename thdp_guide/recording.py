"""The real people that a model was fitted on. They are saved in a file of their own."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from thdp_guide.core.tracks import Tracks, tracks_from_state, tracks_to_state
from thdp_guide.errors import InputError
from thdp_guide.support import archive
from thdp_guide.support.archive import State
from thdp_guide.support.arrays import Integers
from thdp_guide.support.file_batch import batch_for
from thdp_guide.support.files import PathLike
from thdp_guide.support.outputs import REAL_TRACKS, recording_path
from thdp_guide.thdp.posterior import Posterior


@dataclass(frozen=True, eq=False)
class Recording:
    """The cleaned tracks, each one's flow, counted from 0, and the THDP that was fitted to them.

    The THDP belongs here because it counts single footsteps, so a lone walker's way shows in it.
    """

    tracks: Tracks
    flow: Integers
    posterior: Posterior

    @cached_property
    def checksum(self) -> str:
        """By which a model knows its own recording."""
        arrays = self.tracks.t, self.tracks.xy, self.flow, self.posterior.weights
        return hashlib.sha256(b"".join(one.tobytes() for one in arrays)).hexdigest()[:32]

    def to_state(self) -> State:
        tracks, posterior = tracks_to_state(self.tracks), self.posterior.to_state()
        return {"tracks": tracks, "flow": self.flow, "posterior": posterior}

    @classmethod
    def from_state(cls, state: State) -> "Recording":
        posterior = Posterior.from_state(state["posterior"])
        return cls(tracks_from_state(state["tracks"]), state["flow"], posterior)


@dataclass(frozen=True)
class Absent:
    """Stands for a recording that is not at hand, and says why."""

    checksum: str = ""
    cause: str = "This model came without them."

    @property
    def message(self) -> str:
        return (
            f"This needs the real tracks, which a model's file does not hold. {self.cause} `fit` "
            f"saves them beside the model, with {REAL_TRACKS.suffixes[0]} added to its name. Put "
            "that file there, or name it with --recording FILE, or in Python with "
            "Model.load(path, recording=FILE). If it is lost, fit the recording again."
        )


def save_with_recording(path: PathLike, model: State, recording: Recording | Absent) -> None:
    """Both files are replaced, or neither. A pipe or a device gets only the model."""
    beside = recording_path(path)
    with batch_for(Path(path), beside):
        archive.save(path, "model", model)
        if isinstance(recording, Recording) and (Path(path).is_file() or not Path(path).exists()):
            archive.save(beside, "recording", recording.to_state())


def find_recording(model: PathLike, checksum: str, given: PathLike | None) -> Recording | Absent:
    """A `given` file must be the right one. Any other fault waits until the tracks are needed."""
    path = recording_path(model) if given is None else Path(given)
    if given is None and not path.exists():
        return Absent(checksum, f"There is no {path}.")
    try:
        recording = archive.load(path, {"recording": Recording.from_state})
        if recording.checksum != checksum:
            raise InputError(f"{path} was not saved with {model}, but with another model.")
    except InputError as error:
        if given is not None:
            raise
        return Absent(checksum, str(error))
    return recording
