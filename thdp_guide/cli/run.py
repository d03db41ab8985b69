"""`thdp-guide run`: the whole loop."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from thdp_guide.cli.console import progress_bar, tell
from thdp_guide.cli.crowd_options import add_crowd_options, add_seed, crowd_options
from thdp_guide.cli.engine_options import add_engine, add_engine_settings, engine_settings
from thdp_guide.cli.export import add_pool_options, menge_command, pool_choice
from thdp_guide.cli.fit_options import add_fit_options, fit_as_asked, summary
from thdp_guide.cli.input_options import add_input_options, read_input, refuse_overwriting
from thdp_guide.cli.simulate import outcome
from thdp_guide.errors import InputError

if TYPE_CHECKING:
    from thdp_guide.core.tracks import Tracks
    from thdp_guide.model import Model
    from thdp_guide.scoring.result import Score

_OUTPUTS = ("model.thdp", "simulated.csv", "menge", "score.json", "flows.png", "report.html")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs="+", metavar="INPUT", help="files, a folder or a scene")
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to fill")
    add_loop_options(parser)
    add_input_options(parser)


def add_loop_options(parser: argparse.ArgumentParser) -> None:
    add_seed(parser)
    add_engine(parser)
    add_engine_settings(parser)
    add_fit_options(parser)
    add_crowd_options(parser)
    add_pool_options(parser)


def run(arguments: argparse.Namespace) -> None:
    tracks = read_input(arguments, arguments.input)
    for name in _OUTPUTS:
        refuse_overwriting(Path(arguments.output, name), *arguments.files_read, arguments.settings)
    whole_loop(arguments, tracks)


def whole_loop(arguments: argparse.Namespace, tracks: "Tracks") -> None:
    from thdp_guide.exporting import export_plan
    from thdp_guide.io import write
    from thdp_guide.report import write_picture, write_report
    from thdp_guide.report.change import changes
    from thdp_guide.simulation import simulate
    from thdp_guide.simulation.registry import find_engine

    # What can be refused is refused before the fit, and before any earlier output is replaced.
    folder, seed, crowd = Path(arguments.output), arguments.seed, crowd_options(arguments)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the results.")
    find_engine(arguments.engine)
    settings = engine_settings(arguments, tracks.scene.engine)
    tracks.scene.crowd.updated(**crowd)
    model_file, table, menge, score_file, picture, page = (folder / name for name in _OUTPUTS)

    model = fit_as_asked(arguments, tracks)
    print(summary(model), flush=True)
    plan = model.sample(seed=seed, **crowd)
    with progress_bar(f"Simulating {len(plan):,} agents in {arguments.engine}") as progress:
        simulated = simulate(
            plan, engine=arguments.engine, seed=seed, settings=settings, progress=progress
        )
    changed = changes(model, simulated)
    if changed:
        print("\nChanged from the recording:", *changed, sep="\n  ")
    print(outcome(simulated.notes), end="\n\n", flush=True)
    score = model.score(simulated, time_offset=0.0, seed=seed)
    print(_effect(model, simulated, score) if changed else score, flush=True)

    tell("Writing the results...")
    model.save(model_file)
    write(simulated, table)
    score.save(score_file)
    project = export_plan(plan, menge, settings=settings, seed=seed, pool=pool_choice(arguments))
    write_picture(model, picture, simulated=simulated)
    write_report(model, page, simulated=simulated, score=score)
    print(f"\nWrote {', '.join(_OUTPUTS)} in {folder}. Open {page}.")
    print(f"To run the same crowd in Menge: {menge_command(project)}")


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
