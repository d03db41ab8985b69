"""`thdp-guide animate`"""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from thdp_guide.cli.input_options import add_input_options, read_input, refuse_overwriting
from thdp_guide.support.outputs import archive_kind, check_output

if TYPE_CHECKING:
    from thdp_guide.core.tracks import Tracks
    from thdp_guide.model import Model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", nargs="+", metavar="INPUT",
        help="real or simulated tracks: files, a folder or a scene YAML")  # fmt: skip
    add("-o", "--output", required=True, metavar="FILE",
        help=".mp4 or .gif for a film, .glb for 3-D, .csv for a table of frames")  # fmt: skip
    add("--window", type=float, nargs=2, metavar=("FROM", "TO"),
        help="only between these seconds of the tracks' clock (default: all, and for a GIF the "
        "busiest 30 s)")  # fmt: skip
    add("--scene", metavar="FILE",
        help="take the walls and the picture from a model, a plan or a scene YAML")  # fmt: skip
    add("--beside", metavar="FILE",
        help="show the recording of a model or scene YAML, or a table, on the left")  # fmt: skip
    add("--frame-rate", type=float, metavar="FPS",
        help="of a film or the table (default 25, and 12.5 for a GIF)")  # fmt: skip
    add("--speed", type=float, metavar="FACTOR", help="run a film so many times as fast as life")
    add("--width", type=int, metavar="PIXELS",
        help="of a film (default 960 for each crowd, and 640 in a GIF)")  # fmt: skip
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from thdp_guide.animating.animation import animate
    from thdp_guide.animating.options import checked_kind
    from thdp_guide.cli.console import tell
    from thdp_guide.cli.progress import progress_bar
    from thdp_guide.model import Model

    output = arguments.output
    options = {name: getattr(arguments, name) for name in ("frame_rate", "speed", "width")}
    kind = checked_kind(output, beside=arguments.beside, **options)
    check_output(output, kind.output)
    tracks = read_input(arguments, arguments.input)
    beside = setting = None
    if arguments.beside:
        saved = _saved_in(arguments.beside, arguments)
        beside = saved.tracks if isinstance(saved, Model) else saved
    if arguments.scene:
        setting = _saved_in(arguments.scene, arguments)
    scene = (setting or beside or tracks).scene
    if arguments.geometry or not setting:
        scene = replace(scene, geometry=tracks.scene.geometry or scene.geometry)
    if kind.suffix != ".csv" and not (setting or beside or scene.geometry or scene.background):
        tell("The tracks come with no walls. To show them, give --scene with the model.")
    with progress_bar("Animating") as progress:
        animate(
            tracks, output, window=arguments.window, scene=scene, beside=beside, progress=progress,
            **options,
        )  # fmt: skip
    print(f"Wrote {output}.")


def _saved_in(name: str, arguments: argparse.Namespace) -> "Tracks | Model":
    """A model, a plan's targets, or any tracks. Reading options are for INPUT."""
    from thdp_guide.io.reading import read_with_files
    from thdp_guide.model import Model, load

    if archive_kind(name):
        refuse_overwriting(arguments.output, name)
        saved = load(name)
        return saved if isinstance(saved, Model) else saved.to_tracks()
    tracks, files = read_with_files(name, data=arguments.data)
    refuse_overwriting(arguments.output, *files)
    return tracks
