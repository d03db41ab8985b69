"""`thdp-guide inspect`: what was read and cleaned, or what a layout or a floor plan holds."""

import argparse
import json
from pathlib import Path
from typing import TYPE_CHECKING

from thdp_guide.cli.console import tell
from thdp_guide.cli.input_options import (
    add_input_options,
    given_layout,
    read_floor_plan,
    read_input,
    refuse_overwriting,
)
from thdp_guide.cli.progress import working
from thdp_guide.errors import InputError
from thdp_guide.support.outputs import TRACKS_PICTURE, check_output

if TYPE_CHECKING:
    from thdp_guide.layouts.layout_file import LayoutFile
    from thdp_guide.site.site import Site


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "input",
        nargs="+",
        metavar="INPUT",
        help="files, a folder, a scene, a layout or a floor plan",
    )
    add("--json", action="store_true", help="print the figures as JSON")
    add("-o", "--picture", metavar="FILE.png",
        help="draw the tracks to scale over the walls, or a layout with its names")  # fmt: skip
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from thdp_guide.io import describe
    from thdp_guide.io.floors.reading import is_floor_plan
    from thdp_guide.io.floors.summary import floor_figures
    from thdp_guide.io.mends import NOTE, PIECES

    if arguments.picture is not None:
        from thdp_guide.report.overview import picture_format, write_overview

        picture_format(arguments.picture)  # A wrong name is refused before the wait.
        check_output(arguments.picture, TRACKS_PICTURE)
    if layout := given_layout(arguments):
        return _inspect_layout(arguments, layout)
    try:
        tracks = read_input(arguments, arguments.input)
    except InputError:
        if len(arguments.input) == 1 and is_floor_plan(Path(arguments.input[0])):
            return _inspect_floor_plan(arguments)
        raise
    if arguments.picture is not None:
        refuse_overwriting(arguments.picture, *arguments.files_read)
        with working("Drawing the picture"):
            write_overview(tracks, arguments.picture)
        tell(f"Wrote {arguments.picture}.")
    if arguments.json:
        figures = {key: value for key, value in tracks.notes.items() if key not in (NOTE, PIECES)}
        figures |= floor_figures(tracks.scene.geometry) if tracks.scene.geometry else {}
        print(json.dumps({**figures, "clock": tracks.scene.clock}, indent=2))
    else:
        print("\n".join(describe(tracks)))


def _inspect_layout(arguments: argparse.Namespace, layout: "LayoutFile") -> None:
    """The picture comes before the checks, since it shows what they complain of."""
    from thdp_guide.layouts.summary import as_text, summary_of
    from thdp_guide.model import Model

    _draw(arguments, layout.site, layout.used)
    with working("Checking the layout"):
        summary = summary_of(Model(**layout.parts())) | {"changes": layout.changes}
    print(json.dumps(summary, indent=2) if arguments.json else as_text(summary))


def _inspect_floor_plan(arguments: argparse.Namespace) -> None:
    from thdp_guide.core.scene import Scene
    from thdp_guide.layouts.building import drawn_site, plan_places
    from thdp_guide.layouts.summary import as_text, site_summary

    plan, path = read_floor_plan(arguments), Path(arguments.input[0])
    if not plan.geometry:
        raise InputError(f"{path} holds neither tracks nor walls.")
    entrances, areas = plan_places(plan)
    scene = Scene(name=path.stem, geometry=plan.geometry, background=plan.picture)
    site = drawn_site(scene, entrances, areas, None)
    _draw(arguments, site, plan.files)
    summary = site_summary(site, plan.geometry) | {"changes": plan.changes}
    text = "\n".join([as_text(summary), *plan.changes])
    print(json.dumps(summary, indent=2) if arguments.json else text)


def _draw(arguments: argparse.Namespace, site: "Site", inputs: list[Path]) -> None:
    if arguments.picture is not None:
        from thdp_guide.report.site_plots import write_floor_plan

        refuse_overwriting(arguments.picture, *inputs)
        with working("Drawing the picture"):
            write_floor_plan(site, arguments.picture)
        tell(f"Wrote {arguments.picture}.")
