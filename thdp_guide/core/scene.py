"""What is known of a recording beside its trajectories."""

from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from thdp_guide.core.entrances import Entrance
from thdp_guide.core.geometry import (
    Geometry,
    geometry_from_state,
    geometry_to_state,
    shapes_from_state,
    shapes_to_state,
)
from thdp_guide.core.settings import CrowdSettings, EngineSettings, FitSettings, overruled
from thdp_guide.core.stops import Stop
from thdp_guide.support.archive import State
from thdp_guide.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Background:
    """A picture of the scene.

    Attributes:
        image: The content of a PNG or JPEG file.
        to_world: The 3 x 3 homography from a pixel (column, row, 1) to metres.
    """

    image: bytes
    to_world: Floats


@dataclass(frozen=True, eq=False)
class Scene:
    """A recording's name, walls, picture and settings, from its scene file or its own format.

    Attributes:
        name: Shown in messages and in the report.
        geometry: The walls.
        background: A picture to draw the maps on.
        clock: What a time means: "elapsed" seconds, "day" (seconds since midnight) or "unix".
        credit: Who made the recording. It is shown under the pictures.
        fit: The settings that `thdp_guide.fit` starts from.
        crowd: The settings that `Model.sample` starts from.
        engine: The settings that `thdp_guide.simulate` starts from.
        sources: Checksums of the recording's files, so that no simulation is written over one.
        stops: A layout's gates, counters and places to stay.
        entrances: Those of the site. The scene of a model, a plan or a simulation has them.
        areas: Likewise, by name.
    """

    name: str = "scene"
    geometry: Geometry = field(default_factory=Geometry)
    background: Background | None = None
    clock: str = "elapsed"
    credit: str = ""
    fit: FitSettings = field(default_factory=FitSettings)
    crowd: CrowdSettings = field(default_factory=CrowdSettings)
    engine: EngineSettings = field(default_factory=EngineSettings)
    sources: tuple[str, ...] = ()
    stops: tuple[Stop, ...] = ()
    entrances: tuple[Entrance, ...] = ()
    areas: dict[str, shapely.Polygon] = field(default_factory=dict)


def without_crowding(scene: Scene) -> Scene:
    """For targets that a crowd has slowed already. A `time_gap` that the scene sets stays."""
    return replace(scene, engine=overruled(EngineSettings(time_gap=0), scene.engine))


def without_rules(scene: Scene) -> Scene:
    """For targets that have heeded the zones, what is shut and the alarm already."""
    kept = scene.crowd.model_dump(exclude_unset=True, exclude={"shut", "evacuation"})
    walls = replace(scene.geometry, zones=()) if scene.geometry.zones else scene.geometry
    return replace(scene, geometry=walls, crowd=CrowdSettings(**kept))


def scene_to_state(scene: Scene) -> State:
    """The scene as JSON values, for saving. Only its background, if it has one, holds arrays."""
    picture = scene.background
    optional = {
        "sources": list(scene.sources),
        "stops": shapes_to_state(scene.stops),
        "entrances": shapes_to_state(scene.entrances),
        "areas": {name: shape.wkb_hex for name, shape in scene.areas.items()},
    }
    return {
        "name": scene.name,
        "geometry": geometry_to_state(scene.geometry),
        "background": picture
        and {"image": np.frombuffer(picture.image, np.uint8), "to_world": picture.to_world},
        "clock": scene.clock,
        "credit": scene.credit,
        "fit": scene.fit.model_dump(exclude_unset=True),
        "crowd": scene.crowd.model_dump(exclude_unset=True),
        "engine": scene.engine.model_dump(exclude_unset=True),
        **{name: value for name, value in optional.items() if value},
    }


def scene_from_state(state: State) -> Scene:
    """The scene from what `scene_to_state` gave, in this release or an earlier one."""
    picture = state["background"]
    return Scene(
        name=state["name"],
        geometry=geometry_from_state(state["geometry"]),
        background=picture and Background(picture["image"].tobytes(), picture["to_world"]),
        clock=state["clock"],
        credit=state["credit"],
        fit=FitSettings(**state["fit"]),
        crowd=CrowdSettings(**state["crowd"]),
        engine=EngineSettings(**state["engine"]),
        sources=tuple(state.get("sources", ())),
        stops=tuple(shapes_from_state(Stop, one, "at", "queues") for one in state.get("stops", ())),
        entrances=tuple(
            shapes_from_state(Entrance, one, "outline") for one in state.get("entrances", ())
        ),
        areas={name: shapely.from_wkb(shape) for name, shape in state.get("areas", {}).items()},
    )
