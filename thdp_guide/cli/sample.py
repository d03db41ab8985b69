"""`thdp-guide sample`."""

import argparse

from thdp_guide.cli.console import counted
from thdp_guide.cli.crowd_options import add_crowd_options, add_seed, sample_as_asked
from thdp_guide.cli.input_options import load_model, refuse_overwriting
from thdp_guide.cli.progress import working
from thdp_guide.support.outputs import PLAN, check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a fitted model, or a layout")
    parser.add_argument("-o", "--output", required=True, metavar="PLAN", help="the file to write")
    add_seed(parser)
    add_crowd_options(parser)


def run(arguments: argparse.Namespace) -> None:
    refuse_overwriting(arguments.output, arguments.model)
    check_output(arguments.output, PLAN)
    plan = sample_as_asked(arguments, load_model(arguments.model))
    with working("Writing the plan"):
        plan.save(arguments.output)
    print(
        f"{counted(len(plan), 'agent')} on {counted(len(set(plan.flow.tolist())), 'flow')}, "
        f"entering from {plan.entry_time[0]:.1f} to {plan.entry_time[-1]:.1f} s"
        + f"; {plan.unreachable:,} more are unreachable"
        * bool(plan.unreachable)
    )
