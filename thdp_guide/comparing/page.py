"""A comparison, or a single run, as one HTML file that needs nothing else."""

from dataclasses import replace
from importlib.resources import files
from itertools import groupby
from typing import Any

import jinja2
import numpy as np

from thdp_guide.comparing import plots
from thdp_guide.comparing.mean_time import empties
from thdp_guide.comparing.quantities import ALL_STOPS, OF_QUEUES, SCENE
from thdp_guide.comparing.result import Comparison
from thdp_guide.comparing.runs import MOMENT
from thdp_guide.comparing.trials import ScenarioTrial
from thdp_guide.comparing.wording import ONE_SEED, Cell, cells_of, queues_of
from thdp_guide.core.scene import Scene
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.core.stops import Via
from thdp_guide.core.tracks import Tracks
from thdp_guide.measuring.survey import INTERVAL
from thdp_guide.measuring.trips import FREE_SPEED
from thdp_guide.report import facts, style
from thdp_guide.report.change import changes, source_of
from thdp_guide.report.clock import Clock
from thdp_guide.report.crowd import PlottedCrowd
from thdp_guide.report.images import WIDTH, Rendered, rendered
from thdp_guide.report.playback import playback
from thdp_guide.report.scene_map import SceneMap, closed_outlines, rings
from thdp_guide.report.script_data import stage_data
from thdp_guide.report.site_plots import added_by, clock_of, map_of
from thdp_guide.routes.itineraries import Itineraries
from thdp_guide.support.arrays import Array
from thdp_guide.support.version import __version__

_REPORT = "thdp_guide.report"
_SCRIPTS = ("common.js", "maps.js", "charts.js", "playback.js")
_LEADING = ("trip_time", "clear_time", "peak_density", "queue_max")
_TROUBLES = ("stuck", "unreachable", "turned_away", "wait", "queueing", "queueing_p95")
_CHART = WIDTH, 2.9


def page_text(trials: list[ScenarioTrial], result: Comparison) -> str:
    """The first trial is of the unchanged scene. It may be the only one."""
    cells, first, model = cells_of(result.table), trials[0].runs[0], trials[0].model
    scene_map, clock = map_of([trial.model.site for trial in trials]), clock_of(model)
    crowds, queues = _crowds(trials, scene_map), queues_of(result.table)
    with style.house_style():
        maps, charts = _maps(scene_map, trials), _charts(clock, trials)
        if len(trials) == 1:
            size = WIDTH, (WIDTH - 0.6) * scene_map.shape + 0.6
            charts["ways"] = rendered(
                plots.plot_ways, scene_map, *trials, *crowds.values(), size=size
            )
    scenarios = [
        {
            "name": trial.name,
            "look": plots.look(place),
            "changes": _changes(trial, trials[0]),
            "leading": [cell for cell in cells[trial.name] if _is_leading(cell)],
            "finished": len(trial.finished),
            "warnings": [*filter(None, [trial.failure]), *trial.warnings],
            "maps": maps.get(trial.name),
            "alarm": trial.runs[0].crowd.evacuation,
            "peak": _peak(trial, clock),
            "queues": queues.get(trial.name, {}),
            "longest": _longest(result, trial.name),
        }
        for place, trial in enumerate(trials)
    ]
    rows = groupby(zip(*cells.values(), strict=True), key=lambda row: row[0].group)
    shared, own = files(_REPORT) / "assets", files(__package__) / "assets"
    return _template().render(
        model=model,
        alone=len(trials) == 1,
        source=source_of(model),
        first=first,
        seeds=len(trials[0].runs),
        scenarios=scenarios,
        groups=[(group, list(its)) for group, its in rows],
        tags=plots.tags(first),
        charts=charts,
        emptying=any(empties(trial.model, trial.runs[0].crowd) for trial in trials),
        tall=scene_map.shape > 0.8,
        **_played(scene_map, clock, trials, crowds),
        stylesheet=(shared / "page.css").read_text("utf-8")
        + (own / "comparison.css").read_text("utf-8"),
        script="\n".join((shared / name).read_text("utf-8") for name in _SCRIPTS),
    )


def _is_leading(cell: Cell) -> bool:
    happened = cell.measure in _TROUBLES and bool(cell.mean.strip("0.") or cell.clear)
    return (
        cell.group in (SCENE, ALL_STOPS)
        and bool(cell.mean)
        and (cell.measure in _LEADING or happened)
    )


def _peak(trial: ScenarioTrial, clock: Clock) -> str:
    if not trial.finished or not (peak := trial.peak)["density"]:
        return ""
    seed = f", in seed {peak['seed']}" * (len(trial.runs) > 1)
    return (
        f"The highest density is {peak['density']:.2f} people/m², at "
        f"{facts.place((peak['x'], peak['y']))} from {clock.text(peak['time'])}{seed}."
    )


def _longest(result: Comparison, name: str) -> str:
    table = result.table
    rows = table[
        (table["scenario"] == name) & (table["measure"] == "queue_max") & (table["mean"] >= 1)
    ]
    if (rows := rows[rows["place"] != ""]).empty:
        return ""
    worst = rows.loc[rows["mean"].idxmax()]
    return f"The longest queue is at “{worst['place']}”, with {worst['mean']:,.0f}."


def _changes(trial: ScenarioTrial, first: ScenarioTrial) -> list[str]:
    """From the unchanged scene or, for that one, from the recording or the layout."""
    run, unchanged = trial.runs[0], first.runs[0]
    told = [*trial.redesigns, *changes(trial.model, run.crowd)]
    if trial is first:
        return told
    shared = changes(first.model, unchanged.crowd)
    told = [sentence for sentence in told if sentence not in shared]
    for name, default in CrowdSettings():
        own, base = getattr(run.crowd, name), getattr(unchanged.crowd, name)
        dropped = name in ("closed", "obstacles", "weights", "shut") and set(base) - set(own)
        if dropped or (own == default != base):
            told.append(f"The unchanged scene's setting of {name} does not hold.")
    if run.engine != unchanged.engine:
        told.append(f"The engine is {run.engine}.")
    base = unchanged.settings.model_dump(exclude_unset=True)
    tuning = run.settings.model_dump(exclude_unset=True).items()
    return told + [f"The engine's {name} is {to:g}." for name, to in tuning if base.get(name) != to]


def _maps(scene_map: SceneMap, trials: list[ScenarioTrial]) -> dict[str, list[Rendered]]:
    done = [trial for trial in trials if trial.finished]
    grids = [np.mean([run.density for run in trial.finished.values()], axis=0) for trial in done]
    top = max([1e-6, *(float(grid.max()) for grid in grids)])
    size = WIDTH, (WIDTH - 0.6) * scene_map.shape + 1.15
    return {
        trial.name: [
            rendered(plots.plot_density, scene_map, trial, grid, top, size=size),
            rendered(plots.plot_worst, scene_map, trial, size=(WIDTH, size[1] + 0.1)),
        ]
        for trial, grid in zip(done, grids, strict=True)
    }


def _charts(clock: Clock, trials: list[ScenarioTrial]) -> dict[str, Any]:
    periods = [run.period for trial in trials for run in trial.finished.values()]
    if not periods:
        return {}
    clock = replace(clock, start=np.min(periods), end=np.max(periods))
    charts: dict[str, Any] = {}
    for name, label in (("trip_times", "Trip time (s)"), ("waits", "Wait to enter (s)")):
        pooled = [
            np.concatenate([[], *(getattr(run, name) for run in trial.finished.values())])
            for trial in trials
        ]
        if name != "waits" or any((one > MOMENT).sum() > 0.01 * len(one) for one in pooled):
            charts[name] = rendered(plots.plot_shares, pooled, label, size=_CHART)
    for name, label in (("present", "People in the scene"), ("queued", "People in queues")):
        spans = [[getattr(run, name) for run in trial.finished.values()] for trial in trials]
        if any(run.size for runs in spans for run in runs):
            charts[name] = rendered(plots.plot_headcounts, spans, clock, label, size=_CHART)
    if "queued" in charts:
        waits = [
            np.concatenate([[], *(run.queueing for run in one.finished.values())]) for one in trials
        ]
        charts["queue_waits"] = rendered(plots.plot_shares, waits, "Wait (s)", size=_CHART)
    charts["lines"] = {
        name: rendered(plots.plot_line_flow, trials, line, clock, size=_CHART)
        for line, name in enumerate(trials[0].runs[0].lines)
    }
    return charts


def _crowds(trials: list[ScenarioTrial], scene_map: SceneMap) -> dict[str, PlottedCrowd]:
    crowds = {}
    for trial in trials:
        run, site = trial.runs[0], trial.model.site
        if run.seed in trial.finished:
            arrays = dict(trial.finished[run.seed].played)
            flow, party = arrays.pop("flow"), arrays.pop("party")
            crowds[trial.name] = PlottedCrowd(
                Tracks(names=np.arange(len(flow)), **arrays),
                flow,
                added_by(run.crowd),
                closed_outlines(site.entrances, run.crowd.closed),
                scene_map.with_walls(site.scene.geometry).solids if trial.redesigns else None,
                party,
                _marks(site.scene),
            )
    return crowds


def _marks(scene: Scene) -> list[Array]:
    stops = [stop.at.buffer(0.3 * stop.serves_one, quad_segs=1) for stop in scene.stops]
    zones = [zone.shape for zone in scene.geometry.zones]
    return [ring for shape in stops + zones for ring in rings(shape)]


def _played(
    scene_map: SceneMap, clock: Clock, trials: list[ScenarioTrial], crowds: dict[str, PlottedCrowd]
) -> dict[str, Any]:
    if not crowds:
        return {"played": []}
    played, thinning = playback(scene_map, clock, list(crowds.values()))
    numbers = range(1, 1 + max(len(trial.model.flows) for trial in trials))
    flows = [{"number": number, "colour": style.flow_colour(number)} for number in numbers]
    routes, names = trials[0].model.routes, []
    if isinstance(routes, Itineraries) and all(one.model.routes is routes for one in trials):
        names = list(map(_flow_name, routes.origins, routes.exits, routes.via))
    data = {**stage_data(scene_map, clock), "flows": flows, "playback": played}
    return {"played": list(crowds), "thinning": thinning, "data": data, "flow_names": names}


def _flow_name(origin: str, exits: tuple[str, ...], via: Via) -> str:
    stops = (" or ".join(one) if len(one) < 4 else f"one of {one[0]} … {one[-1]}" for one in via)
    return f"{origin} to {' or '.join(exits)}{' via ' * bool(via)}{', then '.join(stops)}"


def _template() -> jinja2.Template:
    folders = [jinja2.PackageLoader(package, "assets") for package in (__package__, _REPORT)]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(folders), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["counted"] = facts.counted
    environment.globals |= {"version": __version__, "one_seed": ONE_SEED, "of_queues": OF_QUEUES}
    environment.globals |= {"interval": INTERVAL, "free_speed": FREE_SPEED, "moment": MOMENT}
    return environment.get_template("comparison.html")
