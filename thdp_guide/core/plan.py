"""The agents to simulate. Every engine and exporter reads only this."""

from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from thdp_guide.core.geometry import distinct_objects
from thdp_guide.core.scene import (
    Scene,
    scene_from_state,
    scene_to_state,
    without_crowding,
    without_rules,
)
from thdp_guide.core.settings import BODY_RADIUS, USUAL_TIME_GAP, EngineSettings, overruled
from thdp_guide.core.stops import as_via
from thdp_guide.core.tracks import Tracks, is_simulated
from thdp_guide.errors import InputError
from thdp_guide.support import archive
from thdp_guide.support.arrays import (
    Floats,
    Integers,
    frozen,
    indices_of,
    owners_of,
    path_lengths,
    take_runs,
)
from thdp_guide.support.files import PathLike

_ARRAYS = {
    "flow": np.int64,
    "entry_time": float,
    "speed": float,
    "offsets": np.int64,
    "target_t": float,
    "target_xy": float,
    "group": np.int64,
    "exits": object,
    "via": object,
}
_USUAL_CROWDING = EngineSettings(time_gap=USUAL_TIME_GAP, radius=BODY_RADIUS)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """Agents in order of entry, each with a timed target trajectory. `len` counts agents.

    Attributes:
        flow: Each agent's flow, numbered from 1 by size.
        entry_time: Seconds on the recording's clock.
        speed: Desired speed: the mean along the target, in metres a second. A crowd may lower it.
        offsets: Agent `i`'s target is the rows `offsets[i]:offsets[i + 1]`, two or more.
        target_t: Seconds since the agent's entry, rising from 0.
        target_xy: Where the agent should then be, in metres. Straight lines join the points.
        scene: The walls that the targets keep clear of, and the scene's engine settings. If those
            set no `time_gap`, the plan gets the usual crowding, with the `radius` that it needs.
        group: Agents with the same number walk together. By default each has its own.
        exits: For each agent, where it may leave instead if a queue makes that quicker: a
            collection of shapely polygons, or None. By default nobody has such a choice.
        via: For each agent, the scene's stops that it visits in order, each as a tuple of names to
            choose from. Its target leads by the nearest. By default nobody has any.
        ground: The shape that people keep to when they choose another way, or None for all the
            floor. A recording may limit it to where people walked, and round new obstacles.
        unreachable: How many more people were drawn, who have no way to go because of the scene's
            new obstacles or closed entrances. They are not among the agents.
    """

    flow: Integers
    entry_time: Floats
    speed: Floats
    offsets: Integers
    target_t: Floats
    target_xy: Floats
    scene: Scene = field(default_factory=Scene)
    group: Integers = field(default_factory=lambda: np.empty(0, np.int64))
    exits: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, object))
    unreachable: int = 0
    ground: shapely.Polygon | shapely.MultiPolygon | None = None
    via: NDArray[np.object_] = field(default_factory=lambda: np.empty(0, object))

    def __post_init__(self) -> None:
        if not np.size(self.group):
            object.__setattr__(self, "group", np.arange(len(self.flow)))
        for name, meaning in (("exits", "keep their goals"), ("via", "visit no stop")):
            given = getattr(self, name)
            if all(one is None for one in given):
                given = np.full(len(self.flow), None)
            elif not isinstance(given, np.ndarray):
                given = np.fromiter(given, object)  # Tuples would become rows.
            if len(given) != len(self.flow):
                raise InputError(
                    f"The plan has {np.size(self.flow):,} agents, and {len(given):,} entries in "
                    f"{name}. Give one for each agent, or {name}=[] for agents who {meaning}."
                )
            object.__setattr__(self, name, given)
        if np.shape(self.group) != np.shape(self.flow):
            raise InputError(
                f"The plan has {np.size(self.flow):,} agents, and {np.size(self.group):,} numbers "
                "in group. Give one for each agent, or group=[] for agents who walk alone."
            )
        if "time_gap" not in self.scene.engine.model_fields_set:
            engine = overruled(_USUAL_CROWDING, self.scene.engine)
            object.__setattr__(self, "scene", replace(self.scene, engine=engine))
        for name, kind in _ARRAYS.items():
            object.__setattr__(self, name, frozen(getattr(self, name), kind))

    @classmethod
    def from_tracks(cls, tracks: Tracks, flow: ArrayLike = 1) -> "Plan":
        """A plan whose targets are the given tracks. One-point tracks are left out.

        Tracks that were read or simulated have been slowed by their crowd, and are not slowed
        again. Those that you have built get the usual crowding, as any plan does.

        Args:
            tracks: Any tracks, such as a recording to replay.
            flow: One flow number for all agents, or one for each track.
        """
        sizes = np.diff(tracks.offsets)
        entry = tracks.entry_time
        spans = np.maximum(tracks.exit_time - entry, 1e-9)
        happened = "raw" in tracks.notes or is_simulated(tracks)
        everyone = cls(
            flow=np.broadcast_to(flow, len(tracks)),
            entry_time=entry,
            speed=path_lengths(tracks.xy, tracks.offsets) / spans,
            offsets=tracks.offsets,
            target_t=tracks.t - np.repeat(entry, sizes),
            target_xy=tracks.xy,
            scene=without_rules(without_crowding(tracks.scene)) if happened else tracks.scene,
        )
        order = np.argsort(entry, kind="stable")
        return everyone.select(order[sizes[order] > 1])

    def __len__(self) -> int:
        return len(self.flow)

    def __repr__(self) -> str:
        more = f", and {self.unreachable:,} unreachable" if self.unreachable else ""
        return f"<Plan: {len(self):,} agents on {len(np.unique(self.flow))} flows{more}>"

    @property
    def start(self) -> Floats:
        """Where each agent enters, of shape (agents, 2)."""
        return self.target_xy[self.offsets[:-1]]

    @property
    def goal(self) -> Floats:
        """Where each agent leaves, of shape (agents, 2)."""
        return self.target_xy[self.offsets[1:] - 1]

    @property
    def duration(self) -> Floats:
        """Seconds that each agent should take."""
        return self.target_t[self.offsets[1:] - 1]

    def to_tracks(self) -> Tracks:
        """The targets as tracks, named by the agents' places in the plan."""
        return Tracks(
            names=np.arange(len(self)),
            offsets=self.offsets,
            t=self.target_t + self.entry_time[owners_of(self.offsets)],
            xy=self.target_xy,
            scene=self.scene,
        )

    def select(self, chosen: ArrayLike) -> "Plan":
        """Some of the agents, by index or mask. To be simulated, they must stay in order."""
        which = indices_of(chosen, len(self))
        rows, offsets = take_runs(self.offsets, which)
        return replace(
            self,
            flow=self.flow[which],
            entry_time=self.entry_time[which],
            speed=self.speed[which],
            offsets=offsets,
            target_t=self.target_t[rows],
            target_xy=self.target_xy[rows],
            group=self.group[which],
            exits=self.exits[which],
            via=self.via[which],
        )

    def save(self, path: PathLike) -> None:
        """Write the plan for `Plan.load` or `thdp_guide.load`."""
        archive.save(path, "plan", plan_to_state(self))

    @staticmethod
    def load(path: PathLike) -> "Plan":
        """Read a saved plan. Any other file raises `InputError`."""
        return archive.load(path, {"plan": plan_from_state})


def plan_to_state(plan: Plan) -> archive.State:
    arrays = {name: getattr(plan, name) for name in _ARRAYS}
    shapes, arrays["exits"] = distinct_objects(plan.exits)
    arrays["exit_shapes"] = shapely.to_wkb(shapes, hex=True).tolist()
    vias, arrays["via"] = distinct_objects(plan.via)
    arrays["vias"] = vias.tolist()
    arrays["ground"] = shapely.to_wkb(plan.ground, hex=True)
    return {**arrays, "scene": scene_to_state(plan.scene), "unreachable": plan.unreachable}


def plan_from_state(state: archive.State) -> Plan:
    """A saved plan that sets no `time_gap` was drawn to run without one."""
    fields = {**state, "scene": without_crowding(scene_from_state(state["scene"]))}
    if "exits" in fields:
        fields["exits"] = shapely.from_wkb(fields.pop("exit_shapes"))[fields["exits"]]
        fields["ground"] = shapely.from_wkb(fields["ground"])
    if "via" in fields:
        vias = [via and as_via(via) for via in fields.pop("vias")]
        fields["via"] = [vias[place] for place in fields["via"]]
    return Plan(**fields)


def check_plan(plan: Plan) -> None:
    """Raise `InputError` unless the plan's arrays are as `Plan` describes them."""
    fix = "Build plans with Model.sample or Plan.from_tracks."
    rows = len(plan.target_t)
    if (
        plan.offsets.shape != (len(plan) + 1,)
        or plan.entry_time.shape != (len(plan),)
        or plan.target_xy.shape != (rows, 2)
        or (plan.offsets[0], plan.offsets[-1]) != (0, rows)
        or (np.diff(plan.offsets) < 2).any()
    ):
        raise InputError(f"The plan's arrays do not give each agent two points or more. {fix}")
    rising = np.diff(plan.target_t, prepend=0.0) > 0
    rising[plan.offsets[:-1]] = plan.target_t[plan.offsets[:-1]] == 0
    sound = rising & np.isfinite(plan.target_t + plan.target_xy[:, 0] + plan.target_xy[:, 1])
    if not sound.all():
        raise InputError(
            f"The target of agent {owners_of(plan.offsets)[np.argmin(sound)]} has a point that is "
            f"not finite, or times that do not rise from 0. {fix}"
        )
    if not np.isfinite(plan.entry_time).all() or (np.diff(plan.entry_time) < 0).any():
        raise InputError(f"The plan's entry times are not finite and in order. {fix}")
    if not isinstance(plan.unreachable, int | np.integer) or plan.unreachable < 0:
        raise InputError(f"The plan's unreachable is {plan.unreachable!r}, not a count. {fix}")
    for shape in (*distinct_objects(plan.exits)[0], plan.ground):
        if shape is not None and not (shapely.is_valid_input(shape) and _are_polygons(shape)):
            raise InputError(
                f"The plan's exits or its ground hold {shape!r}. Give None, or valid shapely "
                "polygons in a MultiPolygon or a GeometryCollection."
            )
    known = {stop.name for stop in plan.scene.stops}
    for via in filter(None, distinct_objects(plan.via)[0]):
        if not all(isinstance(one, tuple) and one and known.issuperset(one) for one in via):
            raise InputError(
                f"The plan's via holds {via!r}. Give None, or tuples of the names of the scene's "
                "stops, such as (('gate 1', 'gate 2'), ('platform',))."
            )
    if (plan.group < 0).any():
        raise InputError(
            f"Agent {np.argmax(plan.group < 0)} of the plan has a negative group. Give each agent "
            "who walks alone a number of its own, of 0 or more."
        )


def _are_polygons(shape: shapely.Geometry) -> bool:
    return all(part.geom_type == "Polygon" and part.is_valid for part in shapely.get_parts(shape))
