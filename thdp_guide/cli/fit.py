"""`thdp-guide fit`."""

import argparse

from thdp_guide.cli.crowd_options import add_seed
from thdp_guide.cli.fit_options import add_fit_options, fit_as_asked, summary
from thdp_guide.cli.input_options import add_input_options, read_input


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs="+", metavar="INPUT", help="files, a folder or a scene")
    parser.add_argument("-o", "--output", required=True, metavar="MODEL", help="the file to write")
    add_seed(parser)
    add_fit_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    model = fit_as_asked(arguments, read_input(arguments, arguments.input))
    model.save(arguments.output)
    print(summary(model))
