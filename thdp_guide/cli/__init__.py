"""The `thdp-guide` command: parse, call the library, print.

Each command is a module with `add_arguments(parser)` and `run(arguments)`. Only the chosen one
is imported, and it imports the library inside `run`, so that `--help` answers at once.
"""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from thdp_guide.support.version import __version__

COMMANDS = {
    "demo": "the whole loop on a built-in synthetic station",
    "run": "the whole loop on a recording or a layout: simulate, score or measure, report",
    "inspect": "show what was read and what was cleaned, or check and draw a layout",
    "convert": "write a recording as the table id,t,x,y, or in another format",
    "fit": "learn a model from a recording",
    "layout": "write a fitted model as a layout, to edit",
    "sample": "draw a plan of agents from a model or a layout",
    "simulate": "run a model, a layout or a plan in an engine",
    "export": "write a model, a layout or a plan as a Menge project",
    "score": "score simulations against a model's real crowd",
    "measure": "measure flow, density, speed, trip times and delay in any tracks",
    "compare": "compare changes to a scene with the unchanged scene, over several seeds",
    "report": "write a page that shows the scene, a simulation and the difference",
    "animate": "write any tracks as a film, a 3-D scene or a table of frames",
    "engines": "list the simulation engines",
    "sweep": "score many seeds, settings and engines",
    "calibrate": "search for the engine settings that score best",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="thdp-guide",
        description="Learn a crowd from real trajectories, simulate it, and score the result.",
        epilog="Exit status: 0 done, 1 below --fail-under, 2 bad input, 3 an engine failed.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"thdp-guide {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if words[:1] == [name]:
            module = import_module(f"{__name__}.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)

    from thdp_guide.cli.console import guarded
    from thdp_guide.cli.process import take_over

    if argv is None:
        take_over(words[0])
    return guarded(lambda: arguments.run(arguments))
