"""The ground under every map: its frame, its walls and the scene's picture, seen from above."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from PIL import Image, ImageEnhance, ImageOps
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.entrances import Entrance, closed_among
from thdp_guide.core.geometry import Geometry
from thdp_guide.core.scene import Background
from thdp_guide.errors import warn
from thdp_guide.report.style import INK, SOLID, WALL
from thdp_guide.support.arrays import Array

_SHAPES = (0.4, 1.0)  # the range of a map's height over its width
_MIN_SIZE = 2.0  # metres
_PICTURE_WIDTH = 1000  # pixels


@dataclass(frozen=True, eq=False)
class SceneMap:
    """`low` and `high` are the frame's corners. `picture` fills it, with its top row first."""

    low: Array
    high: Array
    solids: list[Array]
    picture: Image.Image | None
    flipped: Array  # whether x runs leftward and y downward, to match the scene's picture

    @classmethod
    def of(
        cls,
        xy: Array,
        geometry: Geometry,
        background: Background | None,
        *,
        including: Array | None = None,
    ) -> "SceneMap":
        """`including` are points that the frame must hold."""
        low, high = _frame(xy, geometry, including)
        solids = _solids(geometry, low, high)
        if background is None:
            return cls(low, high, solids, None, np.zeros(2, bool))
        to_pixels = np.linalg.inv(background.to_world)
        middle = np.r_[np.median(xy, axis=0), 1]
        # With this sign, the ground where people walk lies in front of the camera.
        to_pixels *= np.sign(to_pixels[2] @ middle)
        scene_map = cls(low, high, solids, None, _flips(to_pixels, middle))
        return replace(scene_map, picture=_from_above(background.image, to_pixels, scene_map))

    def with_walls(self, geometry: Geometry) -> "SceneMap":
        return replace(self, solids=_solids(geometry, self.low, self.high))

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """The coordinates at the left, right, bottom and top."""
        left, bottom = np.where(self.flipped, self.high, self.low).tolist()
        right, top = np.where(self.flipped, self.low, self.high).tolist()
        return left, right, bottom, top

    @property
    def size(self) -> Array:
        return self.high - self.low

    @property
    def shape(self) -> float:
        """Height over width."""
        return float(self.size[1] / self.size[0])

    def shares(self, xy: Array) -> Array:
        """Points as shares of the frame, from its top left corner."""
        left, right, bottom, top = self.extent
        return (xy - [left, top]) / [right - left, bottom - top]

    def draw(self, ax: Axes, added: Sequence[Array] = (), *, picture: bool = True) -> None:
        """`added` are the outlines of obstacles that only a simulation had."""
        left, right, bottom, top = self.extent
        pictured = picture and self.picture is not None
        if pictured:
            ax.imshow(np.asarray(self.picture), extent=self.extent, origin="upper",
                      interpolation="bilinear", zorder=0)  # fmt: skip
        if self.solids:
            fill = (SOLID, 0.45 if pictured else 1.0)
            ax.add_artist(PathPatch(as_path(self.solids), fc=fill, ec=WALL, lw=0.7, zorder=1))
        if added:
            ax.add_artist(PathPatch(as_path(added), fc=WALL, ec=INK, lw=0.9, zorder=3))
        ax.set(xlim=(left, right), ylim=(bottom, top), xlabel="x (m)", ylabel="y (m)")
        ax.set_aspect("equal")
        ax.ticklabel_format(useOffset=False, style="plain")
        ax.locator_params(nbins=4 if np.abs(self.high).max() > 1e4 else 7, steps=[1, 2, 5, 10])
        ax.spines[:].set_visible(True)


def rings(shape: BaseGeometry) -> list[Array]:
    """Closed outlines, with holes wound the other way."""
    polygons = shapely.get_parts(shapely.orient_polygons(shape))
    found = map(shapely.get_coordinates, shapely.get_rings(polygons))
    return [ring for ring in found if len(ring)]


def closed_outlines(entrances: Sequence[Entrance], closed: Sequence[int | str]) -> list[Array]:
    return [ring for one in closed_among(entrances, closed) for ring in rings(one.outline)]


def as_path(outlines: Sequence[Array]) -> Path:
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in outlines))


def _solids(geometry: Geometry, low: Array, high: Array) -> list[Array]:
    around = shapely.box(*(2 * low - high), *(2 * high - low))
    return rings(around.difference(geometry.free_space(around.bounds)))


def _frame(xy: Array, geometry: Geometry, including: Array | None) -> tuple[Array, Array]:
    """Around the crowd without its strays, and around the walls if they are near."""
    low, high = np.percentile(xy[:: len(xy) // 200_000 + 1], [0.02, 99.98], axis=0)
    if geometry.area is not None:
        corners = np.reshape(geometry.area.bounds, (2, 2))
        if np.ptp(corners, axis=0).max() < 1.5 * (high - low).max():
            low, high = np.minimum(low, corners[0]), np.maximum(high, corners[1])
    if including is not None:
        low, high = np.minimum(low, including.min(axis=0)), np.maximum(high, including.max(axis=0))
    width, height = high - low + 0.06 * max((high - low).max(), _MIN_SIZE)
    width = max(width, height / _SHAPES[1], _MIN_SIZE)
    half = np.array([width, max(height, width * _SHAPES[0])]) / 2
    return (low + high) / 2 - half, (low + high) / 2 + half


def _flips(to_pixels: Array, middle: Array) -> Array:
    """Those that show the picture unmirrored, and not on its head."""
    pixel = to_pixels @ middle
    slopes = to_pixels[:2, :2] - np.outer(pixel[:2] / pixel[2], to_pixels[2, :2])
    mirrored = bool(np.linalg.det(slopes) > 0)  # Rows run down, and y runs up.
    agreement = slopes[0, 0] + (slopes[1, 1] if mirrored else -slopes[1, 1])
    turned = agreement < -0.5 * np.linalg.norm(slopes)
    return np.array([turned, turned != mirrored])


def _from_above(file: bytes, to_pixels: Array, scene_map: SceneMap) -> Image.Image | None:
    try:
        photo: Image.Image = Image.open(io.BytesIO(file))
        if photo.mode.startswith("I"):  # 16 bits of grey, which a plain conversion clips
            photo = ImageOps.autocontrast(Image.fromarray((np.asarray(photo) >> 8).astype("u1")))
        photo = photo.convert("RGBA")
    except (OSError, Image.DecompressionBombError) as error:
        warn(f"The scene's background cannot be decoded ({error}), and is left out of the maps.")
        return None
    left, right, bottom, top = scene_map.extent
    columns, rows = _PICTURE_WIDTH, round(_PICTURE_WIDTH * scene_map.shape)
    to_world = [[(right - left) / columns, 0, left], [0, (bottom - top) / rows, top], [0, 0, 1]]
    mapping = to_pixels @ to_world
    depth = mapping[2, 0] * np.arange(columns) + mapping[2, 1] * np.arange(rows)[:, None]
    in_front = depth + mapping[2, 2] > 0
    shrink = max(photo.size) // (2 * _PICTURE_WIDTH) + 1  # or a fine plan's lines would break up
    mapping[:2] /= shrink
    warped = photo.reduce(shrink).transform(
        (columns, rows),
        Image.Transform.PERSPECTIVE,
        (mapping / (mapping[2, 2] or 1e-12)).ravel()[:8].tolist(),
        Image.Resampling.BILINEAR,
    )
    return _faded(warped, (np.asarray(warped.getchannel("A")) > 127) & in_front)


def _faded(picture: Image.Image, covered: Array) -> Image.Image:
    """Pale and nearly grey, however dark it was, so that tracks stand out."""
    muted = ImageEnhance.Color(picture.convert("RGB")).enhance(0.4)
    shades = np.asarray(muted.convert("L"))[covered]
    typical = np.clip(np.median(shades) / 255, 0.05, 0.8) if len(shades) else 0.8
    lifted = np.linspace(0, 1, 256) ** (np.log(0.8) / np.log(typical))
    table = np.round(255 * (0.42 + 0.58 * lifted)).astype(int).tolist()
    white = Image.new("RGB", picture.size, "white")
    return Image.composite(muted.point(table * 3), white, Image.fromarray(covered))
