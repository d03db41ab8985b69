"""`thdp-guide measure`"""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from thdp_guide.cli.console import tell
from thdp_guide.cli.fit_options import add_mending
from thdp_guide.cli.input_options import add_input_options, read_input, refuse_overwriting
from thdp_guide.cli.progress import working
from thdp_guide.errors import InputError
from thdp_guide.support.outputs import TRACKS_PICTURE, check_output

if TYPE_CHECKING:
    from thdp_guide.core.tracks import Tracks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", nargs="+", metavar="INPUT",
        help="real or simulated tracks: files, a folder or a scene YAML")  # fmt: skip
    add("--line", action="append", default=[], metavar="WKT",
        help="count people across a line, named if given as NAME=WKT; may be repeated")  # fmt: skip
    add("--area", action="append", default=[], metavar="WKT",
        help="measure density and speed in a polygon, given likewise")  # fmt: skip
    add("--window", type=float, nargs=2, metavar=("FROM", "TO"),
        help="only between these seconds of the tracks' clock")  # fmt: skip
    add("--interval", type=float, metavar="SECONDS",
        help="peaks and levels of service are of means over this time (default 10)")  # fmt: skip
    add("--free-speed", type=float, metavar="M/S",
        help="the speed at which a trip has no delay (default 1.34)")  # fmt: skip
    add("--above", type=float, metavar="PEOPLE/M2",
        help="the density above which time counts as crowded (default 2.15)")  # fmt: skip
    add_mending(add)
    add("--map", metavar="FILE.png", help="draw the map of Fruin's levels")
    add("--json", action="store_true", help="print the figures as JSON")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from thdp_guide.measuring.measurement import measure
    from thdp_guide.measuring.shapes import named_areas, named_lines

    # A mistyped shape is refused before a long recording is read.
    lines = named_lines(_by_name(arguments.line, "line"))
    areas = named_areas(_by_name(arguments.area, "area"))
    names = ("window", "interval", "free_speed", "above", "join_fragments")
    options = {name: getattr(arguments, name) for name in names}
    given = {name: value for name, value in options.items() if value is not None}
    if arguments.map is not None:
        from thdp_guide.report.overview import picture_format
        from thdp_guide.report.site_plots import write_level_map

        picture_format(arguments.map)
        check_output(arguments.map, TRACKS_PICTURE)
    tracks = _in_layout(read_input(arguments, arguments.input), arguments.geometry)
    try:
        with working("Measuring"):
            measurement = measure(tracks, lines=lines, areas=areas, **given)
    except InputError as error:
        raise InputError(f"Measuring {', '.join(arguments.input)}: {error}") from error
    if arguments.map is not None:
        refuse_overwriting(arguments.map, *arguments.files_read)
        with working("Drawing the map"):
            write_level_map(tracks, measurement, arguments.map)
        tell(f"Wrote {arguments.map}.")
    print(measurement.to_json() if arguments.json else measurement)


def _in_layout(tracks: "Tracks", path: str | None) -> "Tracks":
    """If the walls are a layout's, the tracks get its places and its alarm too."""
    if path is None:
        return tracks
    from thdp_guide.model import layout_at

    if (layout := layout_at(path)) is None:
        return tracks
    site = layout.site
    walls = site.scene.geometry.with_obstacles(site.scene.crowd.obstacles)
    scene = replace(site.scene, geometry=walls, entrances=tuple(site.entrances), areas=site.areas)
    return replace(tracks, scene=scene)


def _by_name(values: list[str], kind: str) -> dict[str, str]:
    shapes = {}
    for number, value in enumerate(values, 1):
        name, _, wkt = value.rpartition("=")
        name = name.strip() or f"{kind} {number}"
        if name in shapes:
            raise InputError(f"Two of the {kind}s are named {name!r}. Give each its own name.")
        shapes[name] = wkt
    return shapes
