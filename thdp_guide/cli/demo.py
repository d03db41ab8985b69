"""`thdp-guide demo`: the whole loop on the synthetic station."""

import argparse

from thdp_guide.cli.run import add_loop_options, whole_loop


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", default="demo", metavar="DIR", help="the folder to fill (default demo)"
    )
    add_loop_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from thdp_guide.demo import write_station
    from thdp_guide.io import read

    scene_file = write_station(arguments.output)
    whole_loop(arguments, read(scene_file, data=scene_file.parent))
