"""`thdp-guide inspect`: what was read and what was cleaned, or what a layout holds."""

import argparse
import json
from typing import TYPE_CHECKING

from thdp_guide.cli.console import tell
from thdp_guide.cli.input_options import (
    add_input_options,
    given_layout,
    read_input,
    refuse_overwriting,
)
from thdp_guide.cli.progress import working
from thdp_guide.support.outputs import TRACKS_PICTURE, check_output

if TYPE_CHECKING:
    from thdp_guide.layouts.layout_file import LayoutFile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", nargs="+", metavar="INPUT", help="files, a folder, a scene or a layout")
    add("--json", action="store_true", help="print the figures as JSON")
    add("-o", "--picture", metavar="FILE.png",
        help="draw the tracks to scale over the walls, or a layout with its names")  # fmt: skip
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from thdp_guide.io import describe
    from thdp_guide.io.mends import NOTE, PIECES

    if arguments.picture is not None:
        from thdp_guide.report.overview import picture_format, write_overview

        picture_format(arguments.picture)  # A wrong name is refused before the wait.
        check_output(arguments.picture, TRACKS_PICTURE)
    if layout := given_layout(arguments):
        return _inspect_layout(arguments, layout)
    tracks = read_input(arguments, arguments.input)
    if arguments.picture is not None:
        refuse_overwriting(arguments.picture, *arguments.files_read)
        with working("Drawing the picture"):
            write_overview(tracks, arguments.picture)
        tell(f"Wrote {arguments.picture}.")
    if arguments.json:
        figures = {key: value for key, value in tracks.notes.items() if key not in (NOTE, PIECES)}
        print(json.dumps({**figures, "clock": tracks.scene.clock}, indent=2))
    else:
        print("\n".join(describe(tracks)))


def _inspect_layout(arguments: argparse.Namespace, layout: "LayoutFile") -> None:
    """The picture comes before the checks, since it shows what they complain of."""
    from thdp_guide.layouts.summary import as_text, summary_of
    from thdp_guide.model import Model

    if arguments.picture is not None:
        from thdp_guide.report.site_plots import write_floor_plan

        site = layout.site
        refuse_overwriting(arguments.picture, *layout.used)
        with working("Drawing the picture"):
            write_floor_plan(site, arguments.picture)
        tell(f"Wrote {arguments.picture}.")
    with working("Checking the layout"):
        summary = summary_of(Model(**layout.parts()))
    print(json.dumps(summary, indent=2) if arguments.json else as_text(summary))
