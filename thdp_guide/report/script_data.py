"""What the page's script draws from. Places are shares of the map's frame."""

from typing import Any

import numpy as np

from thdp_guide.model import Model
from thdp_guide.report import style
from thdp_guide.report.clock import Clock
from thdp_guide.report.facts import flow_summary
from thdp_guide.report.figure_data import FigureData
from thdp_guide.report.images import image_address
from thdp_guide.report.packing import MOST_POINTS, packed, packed_lines, packed_points
from thdp_guide.report.profile_plots import SPEED_LABEL, people_of
from thdp_guide.report.scene_map import SceneMap
from thdp_guide.support.arrays import Array
from thdp_guide.thdp.posterior import Profiles


def stage_data(scene_map: SceneMap, clock: Clock) -> dict[str, Any]:
    """All that a playback needs, beside its crowds and their flows' colours."""
    picture = scene_map.picture
    return {
        "colours": {"ink": style.INK, "muted": style.MUTED, "faint": style.FAINT,
                    "solid": style.SOLID, "wall": style.WALL},
        "clock": {"kind": clock.kind, "hours": clock.has_hours, "days": clock.spans_days},
        "stage": {
            "width": scene_map.size[0],
            "shape": scene_map.shape,
            "solids": packed_lines(scene_map.solids, scene_map),
            "picture": None if picture is None else image_address(picture, quality=70),
        },
    }  # fmt: skip


def script_data(model: Model) -> dict[str, Any]:
    data, posterior = FigureData.of(model), model.posterior
    clock, speeds = data.clock, data.speed_edges
    step = next(s for s in (0.1, 0.2, 0.5, 1, 2, 5, speeds[-1] / 5) if speeds[-1] / s <= 6)
    return {
        **stage_data(data.scene_map, clock),
        "time": _axis(posterior.time, data.time_edges, clock.label, clock.ticks()),
        "speed": _axis(posterior.speed, speeds, SPEED_LABEL,
                       [(at, f"{at:g}") for at in np.arange(0, speeds[-1] + 1e-9, step)]),
        "flows": [_flow(model, data, flow.number) for flow in model.flows],
    }  # fmt: skip


def _axis(profiles: Profiles, edges: Array, label: str, ticks: list[Any]) -> dict[str, Any]:
    """With each flow's probability below each edge, from which the sliders' answers follow."""
    below = np.cumsum(profiles.mass(np.r_[-np.inf, edges]), axis=0)
    return {"edges": edges.tolist(), "below": packed(below.T, "f8"), "label": label, "ticks": ticks}


def _flow(model: Model, data: FigureData, number: int) -> dict[str, Any]:
    flow, sketch, scene_map = model.flows[number - 1], data.sketch(number), data.scene_map
    colour, budget = style.flow_colour(number), MOST_POINTS // len(model.flows)
    return {
        "number": number,
        "colour": colour,
        "lettering": style.lettering_on(colour),
        "weight": float(model.posterior.weights[number - 1]),
        "share": flow.share,
        "summary": flow_summary(flow),
        "route": packed_points(sketch.route, scene_map),
        "tracks": packed_lines(sketch.tracks, scene_map, budget),
        "starts": packed_lines(sketch.starts, scene_map, budget),
        "goals": packed_lines(sketch.goals, scene_map, budget),
        "people": packed(people_of(data, number) - [data.time_edges[0], 0], "f4"),
    }
