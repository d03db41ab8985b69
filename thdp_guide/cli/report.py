"""`thdp-guide report`"""

import argparse
from typing import TYPE_CHECKING

from thdp_guide.cli.crowd_options import add_crowd_options, crowd_options, sample_as_asked
from thdp_guide.cli.input_options import (
    add_input_options,
    add_recorded_model,
    load_recorded_model,
    read_input,
    refuse_overwriting,
)
from thdp_guide.cli.progress import working
from thdp_guide.errors import InputError
from thdp_guide.support.outputs import REPORT, check_output

if TYPE_CHECKING:
    from thdp_guide.core.plan import Plan
    from thdp_guide.model import Model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recorded_model(parser)
    add = parser.add_argument
    add("input", metavar="INPUT", nargs="?", help="a simulation, to score and show beside it")
    add("-o", "--output", required=True, metavar="OUT.html", help="the page")
    add("--time-offset", type=float, metavar="SECONDS",
        help="add this to the simulation's times (default: found from the clocks)")  # fmt: skip
    add("--plan", metavar="FILE",
        help="the plan that was simulated, to show what it changed and who arrived; or repeat the "
        "crowd options and the seed that `simulate` was given")  # fmt: skip
    add("--seed", type=int, default=0,
        help="of the score's resampling, and of the crowd (default 0)")  # fmt: skip
    add_crowd_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from thdp_guide.report import write_report

    if arguments.input is None and arguments.time_offset is not None:
        raise InputError("--time-offset moves a simulation. Name one after the model.")
    if arguments.input is None and (arguments.plan or crowd_options(arguments)):
        raise InputError(
            "--plan and the crowd options describe a simulation. Name one after the model: "
            "`thdp-guide simulate` makes it."
        )
    refuse_overwriting(arguments.output, arguments.model, arguments.plan, arguments.input)
    check_output(arguments.output, REPORT)
    model = load_recorded_model(arguments)
    simulated = score = plan = None
    if arguments.input is not None:
        simulated = read_input(arguments, arguments.input)
        plan = _plan(model, arguments)
        try:
            with working("Scoring"):
                score = model.score(
                    simulated, time_offset=arguments.time_offset, seed=arguments.seed
                )
        except InputError as error:
            raise InputError(f"Scoring {arguments.input}: {error}") from error
    with working("Drawing the report"):
        write_report(model, arguments.output, simulated=simulated, score=score, plan=plan)
    print(f"Wrote {arguments.output}.")


def _plan(model: "Model", arguments: argparse.Namespace) -> "Plan | None":
    """The plan that was simulated. The same options and seed draw the same one again."""
    from thdp_guide.core.plan import Plan

    options = crowd_options(arguments)
    if arguments.plan is None:
        changed = options or model.scene.crowd.model_dump(exclude_defaults=True)
        return sample_as_asked(arguments, model) if changed else None
    if options:
        raise InputError(
            f"{arguments.plan} says how its crowd was drawn, so {', '.join(options)} cannot be set "
            "too. Give --plan or the crowd options."
        )
    return Plan.load(arguments.plan)
