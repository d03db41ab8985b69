"""What turns Menge's agents back into people, in the recording's coordinates and clock."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from thdp_guide import InputError, Scene, __version__
from thdp_guide.plugin import Array, scene_from_state, scene_to_state

NAME = "thdp-manifest.json"
FORMAT_VERSION = 2  # Its scene has settings that format 1 did not know.
_KIND = "menge-manifest"
# The type of each array, and the shape of one of its rows.
_PEOPLE = {
    "place": (np.int64, ()),
    "slot": (np.int64, ()),
    "step": (np.int64, ()),
    "recording_step": (np.int64, ()),
    "start": (float, (2,)),
    "goal": (float, (2,)),
}


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """Positions are Menge's; adding `origin` gives the recording's."""

    time_step: float
    origin: Array
    parking: Array  # each slot's spot
    place: Array  # each person's, in the plan
    slot: Array  # who plays each person
    step: Array  # in which the person is due, counted by Menge
    recording_step: Array  # the same instant, in steps from the zero of the recording's clock
    start: Array
    goal: Array
    scene: Scene
    checksums: dict[str, int]  # CRC-32 of each file as it was written
    unreachable: int = 0  # people of the plan who had no way to go, and are not in the project

    def text(self) -> str:
        fields = {
            "kind": _KIND,
            "version": FORMAT_VERSION,
            "writer": __version__,
            "time_step": self.time_step,
            "origin": self.origin.tolist(),
            "checksums": self.checksums,
            "unreachable": self.unreachable,
            "scene": scene_to_state(replace(self.scene, background=None)),
            "parking": self.parking.tolist(),
            **{name: getattr(self, name).round(3).tolist() for name in _PEOPLE},
        }
        lines = [f'  "{name}": {json.dumps(value)}' for name, value in fields.items()]
        return "{\n" + ",\n".join(lines) + "\n}\n"

    @classmethod
    def load(cls, path: Path) -> "Manifest":
        try:
            fields = json.loads(path.read_bytes())
            if fields["kind"] != _KIND:
                raise ValueError("a file of another kind")
            if fields["version"] <= FORMAT_VERSION:
                return cls._from_fields(fields)
        except (OSError, ValueError, LookupError, TypeError, OverflowError, RuntimeError) as error:
            raise InputError(
                f"{path} is cut short, damaged or not a manifest ({error}). Copy it again, or "
                "export and run Menge anew."
            ) from error
        raise InputError(
            f"{path} was written by a newer thdp-guide ({fields.get('writer')}, manifest format "
            f"{fields['version']}); this one reads up to format {FORMAT_VERSION}. "
            "Upgrade thdp-guide."
        )

    @classmethod
    def _from_fields(cls, fields: dict) -> "Manifest":
        people = len(fields["slot"])
        fields = {"place": range(people)} | fields  # In format 1, all enter in the plan's order.
        arrays = {
            name: np.array(fields[name], kind).reshape(people, *row)
            for name, (kind, row) in _PEOPLE.items()
        }
        parking = np.array(fields["parking"], float).reshape(-1, 2)
        if not 0 <= arrays["slot"].min() <= arrays["slot"].max() < len(parking):
            raise ValueError("a person has no slot")
        if not fields["time_step"] > 0:
            raise ValueError("the time step is not positive")
        return cls(
            time_step=float(fields["time_step"]),
            origin=np.array(fields["origin"], float).reshape(2),
            parking=parking,
            scene=scene_from_state(fields["scene"]),
            checksums=dict(fields["checksums"]),
            unreachable=int(fields.get("unreachable", 0)),
            **arrays,
        )
