"""The comparison as one HTML file that needs nothing else, in the look of the report."""

from dataclasses import replace
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from thdp_guide.comparing import plots
from thdp_guide.comparing.result import Comparison
from thdp_guide.comparing.runs import MOMENT, ScenarioRun
from thdp_guide.comparing.trials import ScenarioTrial
from thdp_guide.comparing.wording import ONE_SEED, SCENE, Cell, cells_of
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.measuring.measurement import INTERVAL
from thdp_guide.measuring.trips import FREE_SPEED
from thdp_guide.model import Model
from thdp_guide.report import facts, style
from thdp_guide.report.change import changes
from thdp_guide.report.figure_data import FigureData
from thdp_guide.report.images import WIDTH, Rendered, rendered
from thdp_guide.report.packing import packed_lines
from thdp_guide.report.playback import playback
from thdp_guide.report.script_data import script_data
from thdp_guide.support.outputs import COMPARISON, write_output
from thdp_guide.support.version import __version__

_REPORT = "thdp_guide.report"
_SCRIPTS = ("common.js", "maps.js", "charts.js", "playback.js")
_LEADING, _TROUBLES = ("trip_time", "peak_density"), ("stuck", "unreachable", "wait")
_CHART = WIDTH, 2.9


def write_page(model: Model, trials: list[ScenarioTrial], result: Comparison, path: Path) -> None:
    """The first trial is of the unchanged scene."""
    cells, first = cells_of(result.table), trials[0].runs[0]
    with style.house_style():
        maps, charts = _maps(model, trials), _charts(model, trials)
    scenarios = [
        {
            "name": trial.name,
            "look": plots.look(place),
            "changes": _changes(model, trial.runs[0], first if place else None),
            "leading": [cell for cell in cells[trial.name] if _is_leading(cell)],
            "finished": len(trial.finished),
            "warnings": [*filter(None, [trial.failure]), *trial.warnings],
            "map": maps.get(trial.name),
        }
        for place, trial in enumerate(trials)
    ]
    rows = groupby(zip(*cells.values(), strict=True), key=lambda row: row[0].group)
    shared, own = files(_REPORT) / "assets", files(__package__) / "assets"
    page = _template().render(
        model=model,
        first=first,
        seeds=len(trials[0].runs),
        scenarios=scenarios,
        groups=[(group, list(its)) for group, its in rows],
        tags=plots.tags(first),
        charts=charts,
        tall=FigureData.of(model).scene_map.shape > 0.8,
        **_played(model, trials),
        stylesheet=(shared / "page.css").read_text("utf-8")
        + (own / "comparison.css").read_text("utf-8"),
        script="\n".join((shared / name).read_text("utf-8") for name in _SCRIPTS),
    )
    write_output(path, COMPARISON, page)


def _is_leading(cell: Cell) -> bool:
    happened = cell.measure in _TROUBLES and bool(cell.mean.strip("0.") or cell.clear)
    return cell.group == SCENE and bool(cell.mean) and (cell.measure in _LEADING or happened)


def _in_scenario(model: Model, run: ScenarioRun, tracks: Tracks | None = None) -> Tracks:
    """The report reads what was changed from the scene of any tracks. One of them will do."""
    geometry = model.scene.geometry.with_obstacles(run.crowd.obstacles)
    scene = replace(model.scene, geometry=geometry, crowd=run.crowd)
    return replace(tracks or FigureData.of(model).real.tracks.select([0]), scene=scene)


def _changes(model: Model, run: ScenarioRun, unchanged: ScenarioRun | None) -> list[str]:
    """From the unchanged scene or, for that one, from the recording."""
    told = changes(model, _in_scenario(model, run))
    if unchanged is None:
        return told
    shared = changes(model, _in_scenario(model, unchanged))
    told = [sentence for sentence in told if sentence not in shared]
    for name, default in CrowdSettings():
        own, base = getattr(run.crowd, name), getattr(unchanged.crowd, name)
        dropped = name in ("closed", "obstacles", "weights") and set(base) - set(own)
        if dropped or (own == default != base):
            told.append(f"The unchanged scene's setting of {name} does not hold.")
    if run.engine != unchanged.engine:
        told.append(f"The engine is {run.engine}.")
    base = unchanged.settings.model_dump(exclude_unset=True)
    tuning = run.settings.model_dump(exclude_unset=True).items()
    return told + [f"The engine's {name} is {to:g}." for name, to in tuning if base.get(name) != to]


def _maps(model: Model, trials: list[ScenarioTrial]) -> dict[str, Rendered]:
    done = [trial for trial in trials if trial.finished]
    grids = [np.mean([run.density for run in trial.finished.values()], axis=0) for trial in done]
    top = max([1e-6, *(float(grid.max()) for grid in grids)])
    size = WIDTH, (WIDTH - 0.6) * FigureData.of(model).scene_map.shape + 1.15
    return {
        trial.name: rendered(
            plots.plot_density, model, trial.runs[0], _in_scenario(model, trial.runs[0]), grid, top,
            size=size,
        )
        for trial, grid in zip(done, grids, strict=True)
    }  # fmt: skip


def _charts(model: Model, trials: list[ScenarioTrial]) -> dict[str, Any]:
    periods = [run.period for trial in trials for run in trial.finished.values()]
    if not periods:
        return {}
    clock = replace(FigureData.of(model).clock, start=np.min(periods), end=np.max(periods))
    charts: dict[str, Any] = {}
    for name, label in (("trip_times", "Trip time (s)"), ("waits", "Wait to enter (s)")):
        pooled = [
            np.concatenate([[], *(getattr(run, name) for run in trial.finished.values())])
            for trial in trials
        ]
        if name != "waits" or any((one > MOMENT).sum() > 0.01 * len(one) for one in pooled):
            charts[name] = rendered(plots.plot_shares, pooled, label, size=_CHART)
    charts["lines"] = {
        name: rendered(plots.plot_line_flow, trials, line, clock, size=_CHART)
        for line, name in enumerate(trials[0].runs[0].lines)
    }
    return charts


def _played(model: Model, trials: list[ScenarioTrial]) -> dict[str, Any]:
    data, crowds = FigureData.of(model), {}
    for trial in trials:
        run = trial.runs[0]
        if run.seed in trial.finished:
            arrays = trial.finished[run.seed].played
            tracks = Tracks(names=np.arange(len(arrays["offsets"]) - 1), **arrays)
            crowds[trial.name] = data.crowd(_in_scenario(model, run, tracks), 0)
    if not crowds:
        return {"played": []}
    played, thinning = playback(data, list(crowds.values()), entrances=model.entrances)
    for_script = script_data(model)
    # Of the flows, only their colours are shown here, so the page holds no real person.
    nothing = packed_lines([], data.scene_map)
    for flow in for_script["flows"]:
        flow |= {"tracks": nothing, "starts": nothing, "goals": nothing, "people": "", "route": ""}
    return {"played": list(crowds), "thinning": thinning, "data": for_script | {"playback": played}}


def _template() -> jinja2.Template:
    folders = [jinja2.PackageLoader(package, "assets") for package in (__package__, _REPORT)]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(folders), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["counted"] = facts.counted
    environment.globals |= {"version": __version__, "one_seed": ONE_SEED}
    environment.globals |= {"interval": INTERVAL, "free_speed": FREE_SPEED, "moment": MOMENT}
    return environment.get_template("comparison.html")
