"""`thdp-guide fit`."""

import argparse

from thdp_guide.cli.crowd_options import add_seed
from thdp_guide.cli.fit_options import add_fit_options, fit_as_asked, summary
from thdp_guide.cli.input_options import add_input_options, read_input, refuse_overwriting
from thdp_guide.cli.progress import working
from thdp_guide.support.outputs import check_model_output, recording_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs="+", metavar="INPUT", help="files, a folder or a scene")
    parser.add_argument("-o", "--output", required=True, metavar="MODEL", help="the file to write")
    add_seed(parser)
    add_fit_options(parser)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    refuse_overwriting(arguments.output, *arguments.input)
    check_model_output(arguments.output)
    tracks = read_input(arguments, arguments.input)
    model = fit_as_asked(arguments, tracks)
    with working("Writing the model"):
        model.save(arguments.output)
        learnt = summary(model)
    print(learnt)
    if (beside := recording_path(arguments.output)).exists():
        print(f"The real tracks are in {beside}. Only scores, reports and sweeps need them.")
