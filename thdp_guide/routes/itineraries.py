"""Where the people of a layout go."""

from dataclasses import dataclass

from thdp_guide.core.stops import Via, as_via
from thdp_guide.routes.routes import Routes
from thdp_guide.support.archive import State, from_fields

END_REACH = 2.0  # metres from an entrance, within which a learnt way may end and be led to it


@dataclass(frozen=True, eq=False, kw_only=True)
class Itineraries:
    """A layout's routes. Places go by their names.

    Attributes:
        origins: The entrance or area of each flow.
        via: The stops of each flow.
        exits: The entrances by which each flow may leave.
        learnt: Routes of a recording. Their `choices` are by `learnt_pairs`, and not by flow.
        learnt_pairs: The origins and exits that those routes join.
    """

    origins: tuple[str, ...] = ()
    via: tuple[Via, ...] = ()
    exits: tuple[tuple[str, ...], ...] = ()
    learnt: Routes | None = None
    learnt_pairs: tuple[tuple[str, str], ...] = ()

    @classmethod
    def from_state(cls, state: State) -> "Itineraries":
        return cls(
            origins=tuple(state["origins"]),
            via=tuple(map(as_via, state.get("via", [()] * len(state["origins"])))),
            exits=tuple(map(tuple, state["exits"])),
            learnt=state["learnt"] and from_fields(Routes, state["learnt"]),
            learnt_pairs=tuple(map(tuple, state["learnt_pairs"])),
        )
