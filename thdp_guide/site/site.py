"""The place: what is there whoever comes."""

from dataclasses import asdict, dataclass, field, replace

import shapely

from thdp_guide.core.entrances import Entrance
from thdp_guide.core.geometry import Geometry, shapes_from_state, shapes_to_state
from thdp_guide.core.scene import Scene, scene_from_state, scene_to_state
from thdp_guide.site.walkable import Ground
from thdp_guide.support.archive import State, from_fields


@dataclass(frozen=True, eq=False, kw_only=True)
class Site:
    """A place, without its people.

    Attributes:
        scene: Its name, its picture, the settings that the user gave, and its walls, among which
            are the obstacles that the recording shows.
        ground: Where people are known to walk. Its type is internal.
        entrances: Where they come in and leave, busiest first.
        projection: What longitude and latitude were projected to, such as "UTM zone 33N".
        areas: By name, the places of a layout in which people are from the first moment.
        recorded: The site on which the routes were learnt, if this one is made from it.
    """

    scene: Scene
    ground: Ground
    entrances: list[Entrance]
    projection: str | None = None
    areas: dict[str, shapely.Polygon] = field(default_factory=dict)
    recorded: "Site | None" = None


def places_of(site: Site) -> dict[str, shapely.Polygon]:
    """The entrances and the areas, by name."""
    return {one.label: one.outline for one in site.entrances} | site.areas


def bounded_walls(site: Site) -> Geometry:
    """Where there is no outer wall, one runs round the ground."""
    walls = site.scene.geometry
    return walls if walls.area is not None else replace(walls, area=site.ground.outline())


def site_to_state(site: Site) -> State:
    return {
        "scene": scene_to_state(site.scene),
        "ground": asdict(site.ground),
        "entrances": list(map(shapes_to_state, site.entrances)),
        "projection": site.projection,
        "areas": {name: shape.wkb_hex for name, shape in site.areas.items()},
        "recorded": site.recorded and site_to_state(site.recorded),
    }


def site_from_state(state: State) -> Site:
    return Site(
        scene=scene_from_state(state["scene"]),
        ground=from_fields(Ground, state["ground"]),
        entrances=[shapes_from_state(Entrance, one, "outline") for one in state["entrances"]],
        projection=state["projection"],
        areas={name: shapely.from_wkb(shape) for name, shape in state.get("areas", {}).items()},
        recorded=site_from_state(state["recorded"]) if state.get("recorded") else None,
    )
