"""What a layout was understood to say."""

from typing import Any

from thdp_guide.behaviour.behaviour import median_speed
from thdp_guide.core.geometry import Geometry
from thdp_guide.drawing.targets import Parts
from thdp_guide.io.floors.summary import floor_figures, floor_in_words
from thdp_guide.routes.itineraries import Itineraries
from thdp_guide.site.site import Site

_FLOWS_SHOWN = 30


def site_summary(site: Site, walls: Geometry) -> dict[str, Any]:
    """The floor is that of `walls`, which for a plan alone lack the site's surroundings."""
    return {
        "name": site.scene.name,
        **floor_figures(walls),
        "entrances": [one.name for one in site.entrances],
        "areas": list(site.areas),
        "stops": [stop.name for stop in site.scene.stops],
        "zones": [zone.name for zone in site.scene.geometry.zones],
    }


def summary_of(layout: Parts) -> dict[str, Any]:
    """As JSON values."""
    site, routes, rows = layout.site, layout.routes, layout.demand.rows
    assert isinstance(routes, Itineraries)
    flows = []
    for flow, (origin, exits) in enumerate(zip(routes.origins, routes.exits, strict=True)):
        _, start, end, people = rows[rows[:, 0] == flow].T
        flows.append(
            {
                "from": origin,
                "via": list(map(list, routes.via[flow])),
                "to": list(exits),
                "start": round(start.min(), 3),
                "end": round(end.max(), 3),
                "people": round(people.sum()),
                "learnt": any((origin, name) in routes.learnt_pairs for name in exits),
            }
        )
    return {
        **site_summary(site, site.scene.geometry),
        "people": sum(flow["people"] for flow in flows),
        "speed": round(median_speed(layout.behaviour), 2),
        "in_company": round(layout.behaviour.in_company, 2),
        "flows": flows,
    }


def as_text(summary: dict[str, Any]) -> str:
    """Of `summary_of`, or of `site_summary` alone."""
    lines = floor_in_words(summary)
    lines[0] = f"{summary['name']}: {lines[0]}"
    lines += [
        f"{kind.capitalize()}: {', '.join(summary[kind])}"
        for kind in ("entrances", "areas", "stops", "zones")
        if summary[kind]
    ]
    if "flows" not in summary:
        return "\n".join(lines)
    lines.append(
        "People: {people:,}, at {speed:.2f} m/s, and {in_company:.0%} in company".format(**summary)
    )
    for number, flow in enumerate(summary["flows"][:_FLOWS_SHOWN], 1):
        exits = " or ".join(flow["to"])
        exits += " via " * bool(flow["via"]) + ", then ".join(map(" or ".join, flow["via"]))
        lines.append(
            f"  flow {number}: {flow['people']:,} from {flow['from']} to {exits}, "
            f"{flow['start']:.10g} to {flow['end']:.10g} s{', by learnt routes' * flow['learnt']}"
        )
    if (more := len(summary["flows"]) - _FLOWS_SHOWN) > 0:
        lines.append(f"  and {more:,} more, which --json lists")
    return "\n".join(lines)
