"""The scene file: where a recording is, how to read it, and its walls, picture and settings."""

import glob
import os
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import ConfigDict, Field, field_validator

from thdp_guide.core.scene import Background
from thdp_guide.core.settings import CrowdSettings, EngineSettings, FitSettings, Settings
from thdp_guide.errors import warn
from thdp_guide.io.floors.reading import FloorPlan, laid, yaml_sketch
from thdp_guide.io.homography import load_homography
from thdp_guide.io.options import Positive, ReadOptions
from thdp_guide.io.placing import Placing
from thdp_guide.io.source import Source, natural_order
from thdp_guide.io.yaml_file import Keys, YamlFile
from thdp_guide.support.arrays import Array

DATA_VARIABLE = "THDP_GUIDE_DATA"
VERSION = 1
_PICTURES = (b"\x89PNG\r\n", b"\xff\xd8\xff")


class _Data(ReadOptions):
    model_config = ConfigDict(coerce_numbers_to_str=True)
    path: list[str] = Field(min_length=1)

    @field_validator("path", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return value if isinstance(value, list) else [value]


class _Picture(Settings):
    image: str
    scale: Positive | None = None
    extent: tuple[float, float, float, float] | None = None
    homography: Path | tuple[tuple[float, ...], ...] | None = None
    homography_order: Literal["column-row", "row-column"] | None = None


class PlaceContent(Settings):
    """The keys that a scene file and a layout share."""

    model_config = ConfigDict(coerce_numbers_to_str=True)
    version: int = VERSION
    name: str | None = None
    credit: str = ""
    geometry: Any = None
    background: _Picture | None = None
    crowd: CrowdSettings = CrowdSettings()
    engine: EngineSettings = EngineSettings()


class _SceneContent(PlaceContent):
    data: _Data
    fit: FitSettings = FitSettings()


def is_layout(path: Path) -> bool:
    """Whether the file describes a place with no recording. A pipe is not looked into."""
    suffix = path.suffix.casefold() if path.is_file() else ""
    if suffix == ".json":  # It may be a large recording, which is not parsed for this.
        text = Source(path).utf8
        has_places = b'"entrances"' in text or (b'"geometry"' in text and b'"Feature"' not in text)
        return has_places and b'"trips"' in text
    return suffix in (".yaml", ".yml") and _lays_out(YamlFile(path).content)


def _lays_out(content: Any) -> bool:
    keys = {str(key).casefold() for key in content} if isinstance(content, dict) else set()
    return "data" not in keys and bool(keys & {"entrances", "trips"})


class PlaceFile:
    """A checked scene file or layout.

    Attributes:
        used: Every file that was looked up.
    """

    schema: ClassVar[type[PlaceContent]]
    content: PlaceContent
    _not_found = "Give its path from there."

    def __init__(self, path: Path) -> None:
        self.path, self.used = path, [path]
        self._file = YamlFile(path)
        self._file.refuse_newer(self.schema.model_fields["version"].default)
        content = self._file.content
        if _lays_out(content) and "data" in self.schema.model_fields:
            raise self._file.source.error(
                "this is a layout, which has no tracks. `simulate` and `run` make some of it."
            )
        if isinstance(content, dict):
            content = {key: value for key, value in content.items() if value is not None}
            for key, main in (("data", "path"), ("background", "image")):
                if isinstance(content.get(key), str | list):
                    content[key] = {main: content[key]}
            self._refuse_flags_as_numbers(content)
        self.content = self._file.validate(self.schema, content)

    def floor_plan(self, placing: Placing) -> FloorPlan | None:
        walls, keys = self.content.geometry, ["geometry"]
        if walls is None:
            return None
        found = yaml_sketch(self._file, walls, keys, lambda name: self._find(name, keys)[0])
        plan = laid(*found, placing)
        self.used += plan.files
        return plan

    def background(self, from_pixels: Array | None) -> Background | None:
        """`from_pixels` is the recording's own map to metres, which serves if there is no other."""
        picture = self.content.background
        if picture is None:
            return None
        if not self._search(picture.image):
            warn(f"{self.path}: the background {picture.image} is not found, and is left out.")
            return None
        image = Source(self._find(picture.image, ["background"])[0]).content
        size = _picture_size(image)
        if size is None:
            raise self._file.error(["background"], f"{picture.image} is not a sound PNG or JPEG.")
        ways = [way for way in (picture.scale, picture.extent, picture.homography) if way]
        if len(ways) > 1 or (not ways and from_pixels is None):
            message = "place the background with one of scale, extent and homography."
            raise self._file.error(["background"], message)
        if picture.homography:
            given = picture.homography
            if isinstance(given, Path):
                given = self._find(given, ["background", "homography"])[0]
            return Background(image, load_homography(given, picture.homography_order))
        if picture.extent:
            left, right, bottom, top = picture.extent
            if left == right or bottom == top:
                message = "the extent is [left, right, bottom, top] in metres, and not empty."
                raise self._file.error(["background", "extent"], message)
            across, down = (right - left) / size[0], (bottom - top) / size[1]
            return Background(image, np.array([[across, 0, left], [0, down, top], [0, 0, 1]]))
        if picture.scale or from_pixels is None:
            return Background(image, np.diag([picture.scale, picture.scale, 1.0]))
        return Background(image, from_pixels)

    def _refuse_flags_as_numbers(self, content: dict[Any, Any]) -> None:
        """Pydantic would take `fps: true` for 1."""
        sections = {"data": _Data, "fit": FitSettings, "crowd": CrowdSettings,
                    "engine": EngineSettings, "background": _Picture}  # fmt: skip
        for name, schema in sections.items():
            section = content.get(name)
            for key, field in schema.model_fields.items():  # type: ignore[attr-defined]
                value = section.get(key) if isinstance(section, dict) else None
                if isinstance(value, bool) and "bool" not in str(field.annotation):
                    message = f"{name}.{key} cannot be true or false. Give it a value."
                    raise self._file.error([name, key], message)

    def _folders(self) -> list[Path]:
        return [self.path.parent]

    def _search(self, path: str | Path) -> list[Path]:
        name = os.path.expanduser(str(path).strip().replace("\\", "/"))  # noqa: PTH111
        for folder in self._folders():
            if os.path.exists(folder / name):  # noqa: PTH110 (this one takes any text)
                return [folder / name]
            if "\0" not in name and (found := glob.glob(name, root_dir=folder)):  # noqa: PTH207
                return sorted((folder / match for match in found), key=natural_order)
        return []

    def _find(self, path: str | Path, keys: Keys) -> list[Path]:
        found = self._search(path)
        if not found:
            folders = " or ".join(str(folder) for folder in self._folders())
            raise self._file.error(keys, f"{path} is not found in {folders}. {self._not_found}")
        self.used += found
        return found


class SceneFile(PlaceFile):
    """Paths start from its folder, or else from the data folder."""

    schema = _SceneContent
    content: _SceneContent
    _not_found = f"Name the folder that it starts from with --data or {DATA_VARIABLE}."

    def __init__(self, path: Path, data_folder: Path | None) -> None:
        super().__init__(path)
        self._data_folder = data_folder

    def recordings(self) -> list[Path]:
        paths = enumerate(self.content.data.path)
        return [found for n, path in paths for found in self._find(path, ["data", "path", n])]

    def options(self) -> dict[str, Any]:
        options = self.content.data.model_dump(exclude={"path"}, exclude_unset=True)
        if isinstance(options.get("homography"), Path):
            options["homography"] = self._find(options["homography"], ["data", "homography"])[0]
        return options

    def _folders(self) -> list[Path]:
        if self._data_folder is not None:
            return [self._data_folder, self.path.parent]
        shared = os.environ.get(DATA_VARIABLE)
        return [self.path.parent, *([Path(shared).expanduser()] if shared else [])]


def _picture_size(image: bytes) -> tuple[int, int] | None:
    import io

    from PIL import Image

    if not image.startswith(_PICTURES):
        return None
    try:
        with Image.open(io.BytesIO(image)) as opened:
            opened.load()
            return opened.size
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        return None
