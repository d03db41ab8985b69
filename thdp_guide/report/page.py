"""The report: one HTML file that needs nothing else."""

from functools import partial
from importlib.resources import files
from typing import Any

import jinja2

from thdp_guide.core.plan import Plan
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError
from thdp_guide.io import describe
from thdp_guide.measuring.trips import FREE_SPEED
from thdp_guide.model import Model
from thdp_guide.report import change, facts, style
from thdp_guide.report.anomaly_plots import plot_anomalies, plot_anomaly_triangle
from thdp_guide.report.crowd_plots import (
    TRACKS_SHOWN,
    plot_headcount,
    plot_speeds,
    plot_tracks,
    plot_trip_times,
)
from thdp_guide.report.entrance_plots import entrance_rows, plot_entrances
from thdp_guide.report.figure_data import FigureData
from thdp_guide.report.flow_plots import LEADING, plot_flow_shares, plot_flows
from thdp_guide.report.images import WIDTH, Rendered, rendered
from thdp_guide.report.occupancy_plots import plot_occupancy, plot_occupancy_difference
from thdp_guide.report.page_name import check_page_name
from thdp_guide.report.playback import playback
from thdp_guide.report.profile_plots import plot_speed_profiles, plot_time_profiles
from thdp_guide.report.quality_plots import plot_convergence
from thdp_guide.report.script_data import script_data
from thdp_guide.scoring.result import Score
from thdp_guide.support.files import PathLike, write_text
from thdp_guide.support.version import __version__

_SCRIPTS = ("common.js", "maps.js", "charts.js", "playback.js", "flows.js", "query.js")


def write_report(
    model: Model,
    path: PathLike,
    *,
    simulated: Tracks | None = None,
    score: Score | None = None,
    plan: Plan | None = None,
) -> None:
    """Write a page that shows the scene and, if there is one, a simulation and the difference.

    If the simulation's crowd settings change the scene, the page leads with the change and what
    came of it, and not with the score.

    Args:
        path: The page. A name that promises another well-known format, such as `.png`, is refused.
        simulated: Tracks to show beside the real ones.
        score: Their score, if it is at hand or needs options. By default, `model.score(simulated)`.
        plan: The plan that was simulated. Tracks from a file need it to show what was changed,
            and who arrived. Those from `simulate` know.
    """
    check_page_name(path)
    data = FigureData.of(model)
    if score is not None and not isinstance(score, Score):
        raise InputError(f"The score must come from model.score, not be a {type(score).__name__}.")
    if simulated is None and plan is not None:
        raise InputError("A plan describes a simulation. Give its tracks as `simulated` too.")
    crowds, changes = [data.real], []
    if simulated is not None:
        score = model.score(simulated) if score is None else score
        simulated = simulated if plan is None else change.with_plan(simulated, plan)
        crowds.append(data.crowd(simulated, score.time_offset))
        changes = change.changes(model, simulated)
    anomalies = facts.anomaly_rows(model)
    played, thinning = playback(data, crowds, [one["row"] for one in anomalies], model.entrances)
    with style.house_style():
        figures = _figures(model, simulated, None if score is None else score.time_offset)
        if changes:
            figures |= _figures_of_change(model, simulated)
    assets = files(__package__) / "assets"
    page = _template().render(
        model=model,
        figure_data=data,
        score=score,
        crowds=crowds,
        simulated=simulated is not None,
        figures=figures,
        thinning=thinning,
        headline=facts.headline(model),
        changes=changes,
        entrances=entrance_rows(model, simulated),
        anomalies=anomalies,
        reading=describe(model.tracks),
        fit_settings=facts.fit_settings(model),
        **_about(simulated),
        **(_outcome(model, simulated) if simulated is not None and changes else {}),
        data={**script_data(model), "playback": played},
        stylesheet=(assets / "page.css").read_text("utf-8"),
        script="\n".join((assets / name).read_text("utf-8") for name in _SCRIPTS),
    )
    # A name taken from a file's name may hold bytes that are no text.
    write_text(path, page.encode("utf-8", "replace").decode())


def _about(simulated: Tracks | None) -> dict[str, Any]:
    if simulated is None:
        return {"fates": ""}
    return {
        "fates": facts.fates(simulated.notes),
        "simulation_reading": describe(simulated) if "raw" in simulated.notes else [],
        "simulation_settings": facts.simulation_settings(simulated),
    }


def _outcome(model: Model, simulated: Tracks) -> dict[str, Any]:
    crowd = simulated.scene.crowd
    return {
        "marked": bool(crowd.closed or crowd.obstacles),
        "counts": change.counts(simulated.notes),
        "trips": change.trip_rows(model, simulated),
    }


def _map_size(model: Model) -> tuple[float, float]:
    return WIDTH, (WIDTH - 0.6) * FigureData.of(model).scene_map.shape + 0.55


def _figures_of_change(model: Model, simulated: Tracks | None) -> dict[str, Rendered]:
    return {
        "change": rendered(plot_entrances, model, simulated, size=_map_size(model)),
        "trip_times": rendered(plot_trip_times, model, simulated, size=(WIDTH, 2.4)),
    }


def _figures(model: Model, simulated: Tracks | None, offset: float | None) -> dict[str, Rendered]:
    shape = FigureData.of(model).scene_map.shape
    chart, ground = (WIDTH, 2.9), _map_size(model)
    beside_map = WIDTH, min(max(ground[1], 2.9), 4.4)
    narrow = WIDTH if simulated is None else 4.0  # three in a row
    heat = narrow, (narrow - 0.6) * shape + 1.15

    headcount, tracks = (
        partial(plot, time_offset=offset) for plot in (plot_headcount, plot_tracks)
    )
    figures = {
        "tracks": rendered(plot_tracks, model, size=ground),
        "occupancy": rendered(plot_occupancy, model, size=heat),
        "headcount": rendered(headcount, model, simulated, size=chart),
        "speeds": rendered(plot_speeds, model, simulated, size=chart),
        "entrances": rendered(plot_entrances, model, size=ground),
        "flows": rendered(plot_flows, model, size=ground),
        "shares": rendered(plot_flow_shares, model, size=beside_map),
        "time_profiles": rendered(plot_time_profiles, model, size=chart),
        "speed_profiles": rendered(plot_speed_profiles, model, size=chart),
        "anomalies": rendered(plot_anomalies, model, size=ground),
        "triangle": rendered(plot_anomaly_triangle, model, size=beside_map),
        "convergence": rendered(plot_convergence, model, size=chart),
    }
    if simulated is not None:
        figures |= {
            "simulated_tracks": rendered(tracks, model, simulated, size=ground),
            "simulated_occupancy": rendered(plot_occupancy, model, simulated, size=heat),
            "difference": rendered(plot_occupancy_difference, model, simulated, size=heat),
        }
    return figures


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "percent": style.percent,
        "counted": facts.counted,
        "place": facts.place,
    }
    environment.globals |= {
        "version": __version__,
        "aspect_words": facts.ASPECTS,
        "flow_colour": style.flow_colour,
        "lettering_on": style.lettering_on,
        "free_speed": FREE_SPEED,
        "leading": LEADING,
        "tracks_shown": TRACKS_SHOWN,
    }
    return environment.get_template("page.html")
