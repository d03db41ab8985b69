"""The scene, the view and the two projects."""

import math

from menge_export.form import Form
from menge_export.markup import Element, document, element
from menge_export.profile import FORCE_TAGS, Profile
from thdp_guide.plugin import Array

OUTPUT = "output.scb"
_MISSPELT = {"johansson": "johannson"}  # by Menge
_WINDOW = (1280, 800)
_FIELD_OF_VIEW = 45  # degrees, from top to bottom


def agent_group(state: str, generator: Element) -> Element:
    """Agents that start in this state."""
    profile = element("ProfileSelector", type="const", name="person")
    return element(
        "AgentGroup", profile, element("StateSelector", type="const", name=state), generator
    )


def scene_text(
    profile: Profile, time_step: float, groups: list[Element], outlines: list[Array]
) -> str:
    parts = [element(tag, **attributes) for tag, attributes in profile.items()]
    root = element(
        "Experiment",
        element("SpatialQuery", type="kd-tree", test_visibility=False),
        element("Common", time_step=time_step),
        # A force model refuses a scene that lacks its element. Left empty, it takes the defaults.
        *(element(tag) for tag in profile if tag in FORCE_TAGS),
        element("AgentProfile", *parts, name="person"),
        *groups,
        version="2.0",
    )
    if outlines:
        root.append(element("ObstacleSet", *map(_obstacle, outlines), type="explicit", class_=1))
    return document(root)


def _obstacle(ring: Array) -> Element:
    vertices = [element("Vertex", p_x=x, p_y=y) for x, y in ring.round(4).tolist()]
    return element("Obstacle", *vertices, closed=True)


def project_text(model: str, form: Form, *, viewer: bool) -> str:
    # SCB 2.0 is the smallest version that states its time step.
    purpose = {"view": "view.xml"} if viewer else {"output": OUTPUT, "scbVersion": "2.0"}
    return document(
        element(
            "Project",
            scene="scene.xml",
            behavior="behavior.xml",
            model=_MISSPELT.get(model, model),
            **purpose,
            duration=math.ceil(form.duration),
            subSteps=0,
            random=form.random,
        )
    )


def view_text(low: Array, high: Array) -> str:
    """A camera straight above the box from `low` to `high`, and an oblique one."""
    (x, y), (width, depth) = ((low + high) / 2).tolist(), (high - low).tolist()
    extent = max(depth, width * _WINDOW[1] / _WINDOW[0], 4)
    distance = 1.15 * extent / 2 / math.tan(math.radians(_FIELD_OF_VIEW / 2)) + 2
    cameras = [
        element(
            "Camera",
            xpos=round(x, 2), ypos=round(y - south * distance, 2), zpos=round(up * distance, 2),
            xtgt=round(x, 2), ytgt=round(y, 2), ztgt=0,
            near=0.1, far=round(4 * distance), fov=_FIELD_OF_VIEW,
        )
        for south, up in ((0.01, 1), (0.9, 0.9))  # Exactly from above, "up" has no direction.
    ]  # fmt: skip
    lights = [
        element(
            "Light", x=side, y=0, z=z, type="directional", space=space,
            diffR=0.8, diffG=0.8, diffB=0.8,
        )
        for side, z, space in ((1, -1, "camera"), (-1, -1, "camera"), (0, 1, "world"))
    ]  # fmt: skip
    size = {"width": _WINDOW[0], "height": _WINDOW[1]}
    return document(element("View", *cameras, *lights, **size, z_up=True))
