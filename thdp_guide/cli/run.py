"""`thdp-guide run`: the whole loop."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from thdp_guide.cli.crowd_options import add_crowd_options, add_seed, crowd_options, sample_to_run
from thdp_guide.cli.engine_options import (
    add_engine,
    add_engine_settings,
    add_model_options,
    engine_settings,
    model_options,
)
from thdp_guide.cli.export import add_pool_options, menge_command, pool_choice
from thdp_guide.cli.fit_options import FIT_OPTIONS, add_fit_options, fit_as_asked, summary
from thdp_guide.cli.input_options import (
    add_input_options,
    given_layout,
    read_input,
    refuse_overwriting,
)
from thdp_guide.cli.progress import progress_bar, working
from thdp_guide.cli.run_layout import run_layout
from thdp_guide.cli.simulate import outcome, simulate_as_asked
from thdp_guide.support import outputs
from thdp_guide.support.file_batch import batch_for
from thdp_guide.support.receipts import receipt_path

if TYPE_CHECKING:
    from thdp_guide.core.plan import Plan
    from thdp_guide.core.settings import EngineSettings
    from thdp_guide.core.tracks import Tracks
    from thdp_guide.model import Model
    from thdp_guide.scoring.result import Score

_OUTPUTS = (
    "model.thdp", "model.thdp.real-tracks", "simulated.csv", "menge", "score.json", "flows.png",
    "report.html",
)  # fmt: skip
_WITH_RECEIPTS = {
    "simulated.csv": outputs.SIMULATION,
    "score.json": outputs.SCORE,
    "flows.png": outputs.FLOWS_PICTURE,
    "report.html": outputs.REPORT,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", nargs="+", metavar="INPUT", help="files, a folder, a scene or a layout"
    )
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to fill")
    add_loop_options(parser)
    add_input_options(parser)


def add_loop_options(parser: argparse.ArgumentParser) -> None:
    add_seed(parser)
    add_engine(parser)
    add_engine_settings(parser)
    add_fit_options(parser)
    add_crowd_options(parser)
    add_model_options(add_pool_options(parser))


def run(arguments: argparse.Namespace) -> None:
    if layout := given_layout(arguments, *FIT_OPTIONS):
        return run_layout(arguments, layout)
    check_outputs(Path(arguments.output))
    tracks = read_input(arguments, arguments.input)
    for name in _OUTPUTS:
        refuse_overwriting(Path(arguments.output, name), *arguments.files_read, arguments.settings)
    whole_loop(arguments, tracks)


def check_outputs(folder: Path) -> None:
    from thdp_guide.exporting import check_export

    outputs.check_results_folder(folder)
    outputs.check_model_output(folder / "model.thdp")
    check_export(folder / "menge")
    outputs.adopt_results(folder, _WITH_RECEIPTS, "model.thdp")
    for name, kind in _WITH_RECEIPTS.items():
        outputs.check_output(folder / name, kind)


def whole_loop(arguments: argparse.Namespace, tracks: "Tracks") -> None:
    from thdp_guide.simulation.registry import find_engine

    # What can be refused is refused before the fit.
    find_engine(arguments.engine, model_options(arguments))
    settings = engine_settings(arguments, tracks.scene.engine)
    tracks.scene.crowd.updated(**crowd_options(arguments))

    folder, batch = Path(arguments.output), None
    receipts = [receipt_path(folder / name) for name in _WITH_RECEIPTS]
    try:
        with batch_for(*(folder / name for name in _OUTPUTS), *receipts) as batch:
            model = fit_as_asked(arguments, tracks)
            print(summary(model), flush=True)
            plan = sample_to_run(arguments, model)
            simulated, score = _simulate_and_score(arguments, model, plan, settings)
            with progress_bar("Writing the results"):
                project = _write(arguments, model, plan, settings, simulated, score)
    except KeyboardInterrupt:
        state = "all new" if batch and batch.done else "as they were"
        raise KeyboardInterrupt(f"The results in {folder} are {state}.") from None
    print(f"\nWrote {', '.join(_OUTPUTS)} in {folder}. Open {folder / 'report.html'}.")
    print(f"To run the same crowd in Menge: {menge_command(project)}")


def _write(
    arguments: argparse.Namespace,
    model: "Model",
    plan: "Plan",
    settings: "EngineSettings",
    simulated: "Tracks",
    score: "Score",
) -> Path:
    """Returns the Menge project."""
    from thdp_guide.exporting import export_plan
    from thdp_guide.io import write
    from thdp_guide.report import write_picture, write_report

    model_file, _, table, menge, score_file, picture, page = (
        Path(arguments.output, name) for name in _OUTPUTS
    )
    model.save(model_file)
    write(simulated, table)
    score.save(score_file)
    write_picture(model, picture, simulated=simulated)
    write_report(model, page, simulated=simulated, score=score)
    options = {"pool": pool_choice(arguments), **model_options(arguments)}
    return export_plan(plan, menge, settings=settings, seed=arguments.seed, **options)


def _simulate_and_score(
    arguments: argparse.Namespace, model: "Model", plan: "Plan", settings: "EngineSettings"
) -> tuple["Tracks", "Score"]:
    from thdp_guide.report.change import changes

    simulated = simulate_as_asked(arguments, plan, settings)
    changed = changes(model, simulated.scene.crowd)
    if changed:
        print("\nChanged from the recording:", *changed, sep="\n  ")
    print(outcome(simulated.notes), end="\n\n", flush=True)
    with working("Scoring"):
        # A copy is scored, so that what scoring keeps of the real crowd is freed again.
        score = replace(model).score(simulated, time_offset=0.0, seed=arguments.seed)
    print(_effect(model, simulated, score) if changed else score, flush=True)
    return simulated, score


def _effect(model: "Model", simulated: "Tracks", score: "Score") -> str:
    from thdp_guide.report.change import trip_rows

    rows = trip_rows(model, simulated).items()
    return "\n".join(
        [
            f"{'':22}{'recording':>10}{'changed':>10}",
            *(f"{name:22}{real:10.1f}{changed:10.1f}" for name, (real, changed) in rows),
            "",
            f"Its likeness to the unchanged recording is {score.realism:.1f} of 100. The change "
            "itself can lower that, so judge the model by an unchanged run.",
        ]
    )
