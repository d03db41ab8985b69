"""`thdp-guide convert`: a recording as the plain table, or as Juelich text."""

import argparse

from thdp_guide.cli.console import tell
from thdp_guide.cli.input_options import add_input_options, read_input
from thdp_guide.cli.progress import working
from thdp_guide.support.files import check_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", nargs="+", metavar="INPUT", help="files, a folder or a scene YAML")
    parser.add_argument("-o", "--output", required=True, metavar="OUT.csv",
                        help=".csv, .tsv, or .txt for Juelich text; add .gz to pack")  # fmt: skip
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from thdp_guide.io import describe, write
    from thdp_guide.io.writing import output_format

    output_format(arguments.output)
    check_writable(arguments.output)
    tracks = read_input(arguments, arguments.input)
    with working("Writing the tracks"):
        write(tracks, arguments.output)
    for line in describe(tracks):
        if line not in tracks.notes["assumed"]:  # Reading has told these already.
            tell(line)
    tell(f"Wrote {arguments.output}.")
