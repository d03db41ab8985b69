"""What turns Menge's agents back into people, in the recording's coordinates and clock."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from thdp_guide import InputError, Scene, __version__
from thdp_guide.plugin import Array, scene_from_state, scene_to_state

NAME = "thdp-manifest.json"
FORMAT_VERSION = 2  # Format 1 knew fewer settings of a scene, and no form by flow.
_KIND = "menge-manifest"
# The type of each array, and the shape of one of its rows.
_CLOCK = {"step": (np.int64, ()), "recording_step": (np.int64, ())}
_ROWS = {"flow": (np.int64, ()), "rounds": (np.int64, ())}
_CAST = {
    "place": (np.int64, ()),
    "slot": (np.int64, ()),
    "start": (float, (2,)),
    "goal": (float, (2,)),
}


@dataclass(frozen=True, kw_only=True)
class Cast:
    """The people of an export per person."""

    place: Array  # each person's, in the plan
    slot: Array  # who plays each person
    start: Array
    goal: Array


@dataclass(frozen=True, kw_only=True)
class FlowRows:
    """The flows of an export by flow. The agents of each wait in a row, however many they are."""

    flow: Array
    rounds: Array  # how many people each of its agents plays


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """Positions are Menge's; adding `origin` gives the recording's.

    By flow, `parking` has only the first spot of each row. The steps are then only those after
    which Menge's clock and the recording's differ anew, and the last entry.
    """

    time_step: float
    origin: Array
    agents: int
    parking: Array  # each agent's spot
    step: Array  # in which each person is due, counted by Menge
    recording_step: Array  # the same instant, in steps from the zero of the recording's clock
    cast: Cast | FlowRows
    scene: Scene
    unreachable: int = 0  # people of the plan who had no way to go, and are not in the project
    checksums: dict[str, int] = field(default_factory=dict)  # CRC-32 of each file as written

    def shift_at(self, t: Array) -> Array:
        """The seconds to add to these times of Menge's, to get the recording's."""
        order = np.argsort(self.step, kind="stable")
        latest = np.searchsorted(self.step[order] * self.time_step, t, side="right") - 1
        return ((self.recording_step - self.step) * self.time_step)[order[np.maximum(latest, 0)]]

    def text(self) -> str:
        fields = {
            "kind": _KIND,
            "version": FORMAT_VERSION,
            "writer": __version__,
            "by_flow": isinstance(self.cast, FlowRows),
            "time_step": self.time_step,
            "origin": self.origin.tolist(),
            "checksums": self.checksums,
            "unreachable": self.unreachable,
            "scene": scene_to_state(replace(self.scene, background=None)),
            "agents": self.agents,
            "parking": self.parking.tolist(),
            **{name: getattr(self, name).tolist() for name in _CLOCK},
            **{name: values.round(3).tolist() for name, values in vars(self.cast).items()},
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
        rows = len(fields["step"])
        parking = np.array(fields["parking"], float).reshape(-1, 2)
        # In format 1, all enter in the plan's order.
        fields = {"place": range(rows), "agents": len(parking), "by_flow": False, **fields}

        def arrays(kinds: dict, count: int) -> dict[str, Array]:
            return {
                name: np.array(fields[name], kind).reshape(count, *row)
                for name, (kind, row) in kinds.items()
            }

        if not (rows and len(parking)):
            raise ValueError("it has nobody")
        cast: Cast | FlowRows
        if fields["by_flow"]:
            cast = FlowRows(**arrays(_ROWS, len(parking)))
            if cast.rounds.min() < 1:
                raise ValueError("a flow has no rounds")
        else:
            cast = Cast(**arrays(_CAST, rows))
            if not 0 <= cast.slot.min() <= cast.slot.max() < len(parking):
                raise ValueError("a person has no slot")
        if not 0 < fields["time_step"] < np.inf:
            raise ValueError("the time step is not a positive number")
        clock = arrays(_CLOCK, rows)
        return cls(
            time_step=float(fields["time_step"]),
            origin=np.array(fields["origin"], float).reshape(2),
            agents=int(fields["agents"]),
            parking=parking,
            step=clock["step"],
            recording_step=clock["recording_step"],
            cast=cast,
            scene=scene_from_state(fields["scene"]),
            checksums=dict(fields["checksums"]),
            unreachable=int(fields.get("unreachable", 0)),
        )
