"""`thdp-guide simulate`"""

import argparse
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from thdp_guide.cli.crowd_options import add_source, plan_from_source
from thdp_guide.cli.engine_options import (
    add_engine,
    add_engine_settings,
    add_model_options,
    engine_settings,
    model_options,
)
from thdp_guide.cli.progress import progress_bar, working
from thdp_guide.support.outputs import SIMULATION, check_output

if TYPE_CHECKING:
    from thdp_guide.core.plan import Plan
    from thdp_guide.core.settings import EngineSettings
    from thdp_guide.core.tracks import Tracks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    parser.add_argument(
        "-o", "--output", required=True, metavar="OUT.csv",
        help="the table id,t,x,y, or another format by extension",
    )  # fmt: skip
    add_engine(parser)
    add_engine_settings(parser)
    add_model_options(parser.add_argument_group("with --engine menge"))


def run(arguments: argparse.Namespace) -> None:
    from thdp_guide.cli.input_options import refuse_overwriting
    from thdp_guide.io import write
    from thdp_guide.io.writing import output_format
    from thdp_guide.simulation.registry import find_engine

    refuse_overwriting(arguments.output, *filter(None, (arguments.source, arguments.settings)))
    # These fail before a large plan is drawn.
    find_engine(arguments.engine, model_options(arguments))
    output_format(arguments.output)
    check_output(arguments.output, SIMULATION)
    plan = plan_from_source(arguments)
    check_output(arguments.output, SIMULATION, sources=plan.scene.sources)
    settings = engine_settings(arguments, plan.scene.engine)
    tracks = simulate_as_asked(arguments, plan, settings)
    with working("Writing the tracks"):
        write(tracks, arguments.output)
    print(outcome(tracks.notes), f"Wrote {arguments.output}.")


def simulate_as_asked(
    arguments: argparse.Namespace, plan: "Plan", settings: "EngineSettings"
) -> "Tracks":
    from thdp_guide.simulation import simulate

    with progress_bar(f"Simulating {len(plan):,} agents in {arguments.engine}") as progress:
        return simulate(
            plan,
            engine=arguments.engine,
            seed=arguments.seed,
            settings=settings,
            progress=progress,
            engine_options=model_options(arguments),
        )


def outcome(notes: Mapping[str, Any]) -> str:
    """What became of a simulation's agents."""
    summary = "{arrived:,} of {agents:,} agents arrived; {delayed:,} delayed, {stuck:,} stuck"
    more = ", {unreachable:,} unreachable." if notes["unreachable"] else "."
    return (summary + more).format_map(notes)
