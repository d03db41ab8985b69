"""The report: one HTML file that needs nothing else."""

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
from thdp_guide.report.crowd_plots import (
    TRACKS_SHOWN,
)
from thdp_guide.report.entrance_plots import entrance_rows
from thdp_guide.report.figure_data import FigureData
from thdp_guide.report.flow_plots import LEADING
from thdp_guide.report.page_figures import change_figures, crowd_figures, recording_figures
from thdp_guide.report.playback import playback
from thdp_guide.report.script_data import script_data
from thdp_guide.scoring.result import Score
from thdp_guide.support.files import PathLike
from thdp_guide.support.outputs import REPORT, check_replaceable, write_output
from thdp_guide.support.version import __version__

_SCRIPTS = (
    "common.js",
    "maps.js",
    "charts.js",
    "playback.js",
    "profiles.js",
    "flows.js",
    "query.js",
)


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
    check_replaceable(path, REPORT)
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
        changes = change.changes(model, simulated.scene.crowd)
    anomalies = facts.anomaly_rows(model)
    played, thinning = playback(
        data.scene_map, data.clock, crowds, [one["row"] for one in anomalies]
    )
    figures = crowd_figures(model, simulated, None if score is None else score.time_offset)
    if changes:
        figures |= change_figures(model, simulated)
    template, entrances, scripted = _template(), entrance_rows(model, simulated), script_data(model)
    figures |= recording_figures(model, simulated is not None)
    assets = files(__package__) / "assets"
    page = template.render(
        model=model,
        figure_data=data,
        score=score,
        crowds=crowds,
        simulated=simulated is not None,
        figures=figures,
        thinning=thinning,
        headline=facts.headline(model),
        changes=changes,
        entrances=entrances,
        anomalies=anomalies,
        reading=describe(model.tracks),
        fit_settings=facts.fit_settings(model),
        **_about(simulated),
        **(_outcome(model, simulated) if simulated is not None and changes else {}),
        data={**scripted, "playback": played},
        stylesheet=(assets / "page.css").read_text("utf-8"),
        script="\n".join((assets / name).read_text("utf-8") for name in _SCRIPTS),
    )
    write_output(path, REPORT, page)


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
