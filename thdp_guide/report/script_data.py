"""What the page's script draws from. Places are shares of the map's frame."""

from typing import Any

import numpy as np

from thdp_guide.arrays import Array
from thdp_guide.model import Model
from thdp_guide.report import style
from thdp_guide.report.facts import flow_summary
from thdp_guide.report.images import image_address
from thdp_guide.report.packing import MOST_POINTS, packed, packed_lines, packed_points
from thdp_guide.report.profile_plots import SPEED_LABEL, people_of
from thdp_guide.report.view import View
from thdp_guide.thdp.posterior import Profiles


def script_data(model: Model) -> dict[str, Any]:
    view, posterior = View.of(model), model._posterior
    stage, clock, speeds = view.stage, view.clock, view.speed_edges
    step = next(s for s in (0.1, 0.2, 0.5, 1, 2, 5, speeds[-1] / 5) if speeds[-1] / s <= 6)
    return {
        "colours": {"ink": style.INK, "muted": style.MUTED, "faint": style.FAINT,
                    "solid": style.SOLID, "wall": style.WALL},
        "clock": {"kind": clock.kind, "hours": clock.has_hours, "days": clock.spans_days},
        "stage": {
            "width": stage.size[0],
            "shape": stage.shape,
            "solids": packed_lines(stage.solids, stage),
            "picture": None if stage.picture is None else image_address(stage.picture, quality=70),
        },
        "time": _axis(posterior.time, view.time_edges, clock.label, clock.ticks()),
        "speed": _axis(posterior.speed, speeds, SPEED_LABEL,
                       [(at, f"{at:g}") for at in np.arange(0, speeds[-1] + 1e-9, step)]),
        "flows": [_flow(model, view, flow.number) for flow in model.flows],
    }  # fmt: skip


def _axis(profiles: Profiles, edges: Array, label: str, ticks: list[Any]) -> dict[str, Any]:
    """With each flow's probability below each edge, from which the sliders' answers follow."""
    below = np.cumsum(profiles.mass(np.r_[-np.inf, edges]), axis=0)
    return {"edges": edges.tolist(), "below": packed(below.T, "f8"), "label": label, "ticks": ticks}


def _flow(model: Model, view: View, number: int) -> dict[str, Any]:
    flow, sketch, stage = model.flows[number - 1], view.sketch(number), view.stage
    colour, budget = style.flow_colour(number), MOST_POINTS // len(model.flows)
    return {
        "number": number,
        "colour": colour,
        "lettering": style.lettering_on(colour),
        "weight": float(model._posterior.weights[number - 1]),
        "share": flow.share,
        "summary": flow_summary(flow),
        "route": packed_points(sketch.route, stage),
        "tracks": packed_lines(sketch.tracks, stage, budget),
        "starts": packed_lines(sketch.starts, stage, budget),
        "goals": packed_lines(sketch.goals, stage, budget),
        "people": packed(people_of(view, number) - [view.time_edges[0], 0], "f4"),
    }
