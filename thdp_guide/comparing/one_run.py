"""The page of a single run, which is that of a comparison with nothing to compare."""

from pathlib import Path
from warnings import WarningMessage

from thdp_guide.comparing.mean_time import MeanTime
from thdp_guide.comparing.page import page_text
from thdp_guide.comparing.result import tabulate
from thdp_guide.comparing.runs import ScenarioRun, map_grid, measured
from thdp_guide.comparing.trials import ScenarioTrial
from thdp_guide.core.plan import Plan
from thdp_guide.core.settings import EngineSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.measuring.levels import CROWDED
from thdp_guide.measuring.steps import period_of
from thdp_guide.model import Model
from thdp_guide.support.outputs import REPORT, write_output


def write_run_page(
    model: Model, plan: Plan, tracks: Tracks, raised: list[WarningMessage], path: Path
) -> None:
    """Its means are over the whole run."""
    run = ScenarioRun(
        engine=tracks.notes["engine"],
        settings=EngineSettings(),
        crowd=plan.scene.crowd,
        seed=tracks.notes["seed"],
        lines={},
        areas={name: shape.wkt for name, shape in model.site.areas.items()},
        above=CROWDED,
        played=True,
        grid=map_grid([model]),
    )
    outcome = measured(
        model, run, plan, tracks, raised, MeanTime(period_of(tracks), tracks.duration)
    )
    trials = [ScenarioTrial(model.scene.name, model, [], [run], [outcome])]
    write_output(path, REPORT, page_text(trials, tabulate(trials)))
