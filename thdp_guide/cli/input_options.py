"""The options of reading, for every command that takes a recording."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING

from thdp_guide.cli.progress import working
from thdp_guide.errors import InputError
from thdp_guide.support.files import PathLike

if TYPE_CHECKING:
    from thdp_guide.core.tracks import Tracks
    from thdp_guide.io.floors.reading import FloorPlan
    from thdp_guide.layouts.layout_file import LayoutFile
    from thdp_guide.model import Model

_FORMATS = (
    "csv, xlsx, json, parquet, grand-central, edinburgh, obsmat, trajnet, trajnet++, juelich, "
    "juelich-hdf5, jupedsim, vadere, pathfinder, sdd, mot, ultralytics, atc, ind or scb"
)
_UNITS = ("m", "cm", "mm", "in", "ft")
_NAMES = ("format", "fps", "unit", "scale", "homography", "homography_order", "geometry", "data",
          "columns", "time_format", "labels", "encoding", "sheet", "combine", "max_gap",
          "max_speed", "clean", "image_size")  # fmt: skip
_OF_WALLS = ("geometry_unit", "geometry_scale", "wall_layers", "floor_layers")


def add_input_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading (these overrule a scene file)").add_argument
    add("--format", metavar="NAME", help=f"{_FORMATS} (default: by content)")
    add("--fps", type=float, help="frame numbers a second")
    add("--unit", choices=_UNITS, help="the unit of positions")
    add("--scale", type=float, metavar="METRES", help="metres a pixel")
    add("--homography", metavar="FILE", help="pixels to metres: a matrix, or 4 or more point pairs")
    add("--homography-order", choices=("column-row", "row-column"),
        help="the order in which the homography takes a pixel")  # fmt: skip
    add("--image-size", metavar="WxH",
        help="the video's size in pixels, for boxes that are shares of it")  # fmt: skip
    add("--geometry", metavar="FILE",
        help="walls: DXF, WKT, GeoJSON, YAML, a robot's map, or a simulator's scene")  # fmt: skip
    add("--geometry-unit", choices=_UNITS, help="the unit of the walls")
    add("--geometry-scale", type=float, metavar="METRES", help="metres a pixel of the walls")
    add("--wall-layers", metavar="A,B", help="the layers of a DXF that are walls")
    add("--floor-layers", metavar="A,B", help="the layers of a DXF that outline the floor")
    add("--data", metavar="DIR",
        help="the folder that a scene's paths start from (default: THDP_GUIDE_DATA)")  # fmt: skip
    add("--columns", metavar="ROLES", help="such as frame,id,x,y or id=person,t=stamp")
    add("--time-format", metavar="FORM", help="s, ms, us, ns, min, h, excel, or a strptime pattern")
    add("--labels", metavar="A,B", help="classes to keep, by name or number (default: people)")
    add("--encoding", metavar="NAME", help="the code page of text that is not Unicode")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, or the list in a JSON file")
    add("--combine", choices=("together", "in-turn"),
        help="whether several files share a clock or follow each other")  # fmt: skip
    add(
        "--max-gap", type=float, metavar="SECONDS", help="split tracks at longer gaps (default 2.5)"
    )
    add("--max-speed", type=float, metavar="M/S", help="faster steps are faults (default 10)")
    add("--no-clean", action="store_false", dest="clean", default=None,
        help="keep gaps, jumps, lone points, strays, 0,0 marks and points in walls")  # fmt: skip


def read_input(arguments: argparse.Namespace, source: str | list[str]) -> "Tracks":
    """Read INPUT. If the command has an `output`, it may be none of the files that were read."""
    with working("Reading"):
        from thdp_guide.io.reading import read_with_files

        options = {name: getattr(arguments, name) for name in _NAMES}
        if given := _wall_options(arguments):
            if arguments.geometry is None:
                name = next(name for name in _OF_WALLS if getattr(arguments, name) is not None)
                raise InputError(f"--{name.replace('_', '-')} needs --geometry, the file of walls.")
            options["geometry"] = {"file": arguments.geometry, **given}
        tracks, files = read_with_files(source, **options)
    arguments.files_read = [*getattr(arguments, "files_read", []), *files]
    if getattr(arguments, "output", None):
        refuse_overwriting(arguments.output, *files)
    return tracks


def given_layout(arguments: argparse.Namespace, *others: str) -> "LayoutFile | None":
    """If INPUT is one. Options of reading, and these `others`, would then be lost."""
    path = Path(arguments.input[0])
    if len(arguments.input) > 1 or path.suffix.casefold() not in (".yaml", ".yml", ".json"):
        return None
    with working("Reading"):
        from thdp_guide.model import layout_at

        layout = layout_at(path)
    if layout:
        _refuse(arguments, [*_NAMES, *_OF_WALLS, *others], f"{path} is a layout")
    return layout


def read_floor_plan(arguments: argparse.Namespace) -> "FloorPlan":
    """INPUT as a floor plan alone, for which --unit and --scale serve too."""
    from thdp_guide.io.floors.reading import read_floor

    path, shared = arguments.input[0], {"unit": arguments.unit, "scale": arguments.scale}
    _refuse(arguments, [name for name in _NAMES if name not in shared], f"{path} is a floor plan")
    with working("Reading"):
        return read_floor({"file": path, **shared, **_wall_options(arguments)})


def _wall_options(arguments: argparse.Namespace) -> dict[str, object]:
    given = {name.removeprefix("geometry_"): getattr(arguments, name) for name in _OF_WALLS}
    return {name: value for name, value in given.items() if value is not None}


def _refuse(arguments: argparse.Namespace, names: list[str], because: str) -> None:
    if given := [name for name in names if getattr(arguments, name) is not None]:
        option = given[0].replace("_", "-")
        raise InputError(f"{because}, and --{option} is for a recording. Leave it out.")


def load_model(path: PathLike) -> "Model":
    with working("Loading the model"):
        from thdp_guide.model import Model

        return Model.load(path)


def add_recorded_model(parser: argparse.ArgumentParser) -> None:
    """For a command that needs the real people too."""
    parser.add_argument("model", metavar="MODEL", help="the file that `fit` wrote")
    add_recording(parser)


def add_recording(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--recording", metavar="FILE",
        help="the real tracks that were saved with the model (default: beside it)")  # fmt: skip


def load_recorded_model(arguments: argparse.Namespace) -> "Model":
    with working("Loading the model"):
        from thdp_guide.model import Model, recording_of

        model = Model.load(arguments.model, recording=arguments.recording)
        recording_of(model)  # Refused now, and not after the work.
        return model


def refuse_overwriting(output: PathLike, *inputs: PathLike | None) -> None:
    """Raise if `output` is one of the input files, under any name."""
    if not Path(output).is_file():
        return
    for path in inputs:
        if path is not None and os.path.exists(path) and Path(output).samefile(path):  # noqa: PTH110
            raise InputError(
                f"{output} is an input, which is never written to. Name another output."
            )
