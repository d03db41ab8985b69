"""From frames and the file's own lengths to seconds and metres, with nothing guessed in silence."""

from functools import partial

import numpy as np

from thdp_guide.errors import InputError, warn
from thdp_guide.io.geography import Grid, looks_like_degrees
from thdp_guide.io.homography import beyond_horizon, load_homography, transform
from thdp_guide.io.options import METRES_IN, TO_METRES, ReadOptions
from thdp_guide.io.rows import Rows, frame_step
from thdp_guide.io.source import Source
from thdp_guide.support.arrays import Array


def to_seconds(rows: Rows, options: ReadOptions, source: Source) -> None:
    if not rows.in_frames:
        if options.fps not in (None, rows.fps):
            rows.assumed.append("The file has times of its own, so --fps is not used.")
        return
    if rows.fps and options.fps and abs(options.fps / rows.fps - 1) > 1e-3:
        raise source.error(
            f"the file states {rows.fps:g} frames a second, but --fps is {options.fps:g}. "
            "Leave out --fps, or correct the file."
        )
    fps = options.fps or rows.fps or rows.usual.get("fps")
    if fps is None:
        raise source.error(_missing_rate(rows, options))
    if not (options.fps or rows.fps):
        rows.assumed.append(f"The rate is taken as {fps:g} frames a second, by the format (--fps).")
    rows.time, rows.fps = rows.time / fps, fps


def to_metres(rows: Rows, options: ReadOptions, source: Source) -> Array | None:
    """Convert the positions. Returns the matrix that did so, if they may have been pixels."""
    given = next((name for name in TO_METRES if getattr(options, name) is not None), None)
    if rows.unit == "degrees" and given:
        raise source.error(f"positions are latitude and longitude. Leave out --{given}.")
    if rows.unit and options.unit and options.unit != rows.unit:
        stated = "pixels" if rows.unit == "px" else rows.unit
        raise source.error(
            f"the file's positions are in {stated}, but --unit is {options.unit}. Leave out "
            "--unit, or overrule the file with --scale, the metres in one of its units."
        )
    if rows.system:
        _project(rows, rows.system, source)
        return None
    if options.homography is not None:
        matrix = _homography(rows, options, options.homography)
    elif options.scale is not None:
        matrix = np.diag([options.scale, options.scale, 1.0])
    elif rows.unit == "px":
        matrix = _usual_for_pixels(rows, options, source)
    else:
        _scale_lengths(rows, options, source)
        return None
    rows.drop(beyond_horizon(matrix, rows.xy), "beyond_horizon")
    rows.move(partial(transform, matrix))
    return matrix


def _project(rows: Rows, system: str, source: Source) -> None:
    grid = Grid.suiting(rows.xy, system, str(source))
    rows.move(partial(grid.project, system=system))
    rows.notes["projection"] = grid.name
    if rows.unit == "degrees":
        rows.assumed.append(f"Latitude and longitude are projected to {grid}.")
    elif grid.name == system:
        rows.assumed.append(f"Positions are in {system[:60]}, whose metres are kept.")
    else:
        rows.assumed.append(
            f"Positions are in {system[:60]}, which has no true metres here, and are projected to "
            f"{grid}."
        )


def _scale_lengths(rows: Rows, options: ReadOptions, source: Source) -> None:
    unit = options.unit or rows.unit
    if unit is None:
        if looks_like_degrees(rows.track, rows.time, rows.xy):
            raise source.error(
                "x and y look like latitude and longitude. Say which is which, such as "
                "--columns lon=x,lat=y, or give --unit m if they are metres."
            )
        if not rows.usual.get("plain"):
            rows.assumed.append(
                "No unit is stated: positions are taken as metres (--unit, --scale)."
            )
    elif unit != "m":
        rows.xy = rows.xy * METRES_IN[unit]
        rows.velocity = None if rows.velocity is None else rows.velocity * METRES_IN[unit]
    if options.homography_order is not None:
        warn("--homography-order is not used, because no --homography is given.")


def _homography(rows: Rows, options: ReadOptions, given: object) -> Array:
    usual = rows.usual.get("homography_order", "column-row")
    if options.homography_order is None:
        rows.assumed.append(
            f"A homography matrix is applied in the order {usual}, point pairs as column-row "
            "(--homography-order)."
        )
    return load_homography(given, options.homography_order, usual)  # type: ignore[arg-type]


def _usual_for_pixels(rows: Rows, options: ReadOptions, source: Source) -> Array:
    if scale := rows.usual.get("scale"):
        rows.assumed.append(f"A pixel is taken as {scale:g} m, by the format (--scale).")
        return np.diag([scale, scale, 1.0])
    if name := rows.usual.get("homography"):
        for folder in source.path.absolute().parents[:2]:
            if (folder / name).is_file():
                rows.assumed.append(f"The homography is taken from {folder / name} (--homography).")
                rows.files.append(folder / name)
                return _homography(rows, options, folder / name)
    raise InputError(
        f"{source}: positions are pixels. Give --scale, the metres in a pixel of a view from "
        "above, or --homography, a file with a matrix or with four or more point pairs."
    )


def _missing_rate(rows: Rows, options: ReadOptions) -> str:
    message = "times are frame numbers, and no frame rate is stated. Give it with --fps."
    step = frame_step(rows)
    if step > 1:
        message += f" Samples are {step:g} frames apart; the rate counts frames, not samples."
    if interval := rows.usual.get("sample_interval"):
        message += (
            f" If they are {interval:g} s apart, as is usual, give --fps {step / interval:g}."
        )
    if all(getattr(options, name) is None for name in TO_METRES):
        if rows.unit is None:
            message += " If positions are not in metres, give --unit or --scale too."
        elif rows.unit == "px" and not {"scale", "homography"} & set(rows.usual):
            message += " Positions are pixels, so give --scale or --homography too."
    return message
