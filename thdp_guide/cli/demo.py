"""`thdp-guide demo`: the whole loop on the synthetic station."""

import argparse
from pathlib import Path

from thdp_guide.cli.progress import working
from thdp_guide.cli.run import add_loop_options, check_outputs, whole_loop


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", default="demo", metavar="DIR", help="the folder to fill (default demo)"
    )
    add_loop_options(parser)


def run(arguments: argparse.Namespace) -> None:
    with working("Making the station's recording"):
        from thdp_guide.demo import write_station
        from thdp_guide.io import read

        check_outputs(Path(arguments.output))
        scene_file = write_station(arguments.output)
        tracks = read(scene_file, data=scene_file.parent)
    whole_loop(arguments, tracks)
