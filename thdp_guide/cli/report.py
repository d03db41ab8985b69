"""`thdp-guide report`"""

import argparse

from thdp_guide.cli.input_options import add_input_options, read_input, refuse_overwriting
from thdp_guide.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="the file that `fit` wrote")
    add("input", metavar="INPUT", nargs="?", help="a simulation, to score and show beside it")
    add("-o", "--output", required=True, metavar="OUT.html", help="the page")
    add("--time-offset", type=float, metavar="SECONDS",
        help="add this to the simulation's times (default: found from the clocks)")  # fmt: skip
    add("--seed", type=int, default=0, help="of the score's resampling (default 0)")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from thdp_guide.model import Model
    from thdp_guide.report import write_report

    if arguments.input is None and arguments.time_offset is not None:
        raise InputError("--time-offset moves a simulation. Name one after the model.")
    refuse_overwriting(arguments.output, arguments.model)
    model = Model.load(arguments.model)
    simulated = score = None
    if arguments.input is not None:
        simulated = read_input(arguments, arguments.input)
        try:
            score = model.score(simulated, time_offset=arguments.time_offset, seed=arguments.seed)
        except InputError as error:
            raise InputError(f"Scoring {arguments.input}: {error}") from error
    write_report(model, arguments.output, simulated=simulated, score=score)
    print(f"Wrote {arguments.output}.")
