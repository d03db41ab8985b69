"""`thdp-guide inspect`: what was read and what was cleaned."""

import argparse
import json

from thdp_guide.cli.input_options import add_input_options, read_input


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs="+", metavar="INPUT", help="files, a folder or a scene YAML")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from thdp_guide.io import describe
    from thdp_guide.io.mends import NOTE, PIECES

    tracks = read_input(arguments, arguments.input)
    if arguments.json:
        figures = {key: value for key, value in tracks.notes.items() if key not in (NOTE, PIECES)}
        print(json.dumps({**figures, "clock": tracks.scene.clock}, indent=2))
    else:
        print("\n".join(describe(tracks)))
