"""The options of reading. The API, the command line and the scene file all use these names."""

import codecs
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from thdp_guide.core.settings import Settings

Positive = Annotated[float, Field(ge=1e-12, le=1e12)]
_Pixels = Annotated[int, Field(ge=1, le=100_000)]
Unit = Literal["m", "cm", "mm", "in", "ft"]
METRES_IN = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
TO_METRES = ("unit", "scale", "homography")


class ReadOptions(Settings):
    """What a file does not say about itself. `thdp_guide.read` describes each."""

    format: str | None = None
    fps: Positive | None = None
    unit: Unit | None = None
    scale: Positive | None = None
    homography: Path | tuple[tuple[float, ...], ...] | None = None
    homography_order: Literal["column-row", "row-column"] | None = None
    image_size: tuple[_Pixels, _Pixels] | None = None
    columns: tuple[str, ...] | dict[str, str | int] | None = None
    time_format: str | None = None
    labels: tuple[str, ...] | None = None
    encoding: str | None = None
    sheet: str | None = None
    combine: Literal["together", "in-turn"] | None = None
    max_gap: Positive | None = None
    max_speed: Positive | None = None
    clean: bool = True

    @field_validator("columns", "labels", mode="before")
    @classmethod
    def _from_words(cls, value: Any) -> Any:
        if isinstance(value, str):
            value = [word.strip() for word in value.split(",")]
            if all("=" in word for word in value):
                pairs = (word.partition("=") for word in value)
                return {role.strip(): name.strip() for role, _, name in pairs}
        return [str(word) for word in value] if isinstance(value, list | tuple) else value

    @field_validator("homography", mode="before")
    @classmethod
    def _from_array(cls, value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else value

    @field_validator("image_size", mode="before")
    @classmethod
    def _from_product(cls, value: Any) -> Any:
        sides = re.split(r"\s*[xX\u00d7,]\s*", value.strip()) if isinstance(value, str) else value
        if sides is not None and not (isinstance(sides, list | tuple) and len(sides) == 2):
            raise ValueError("Give the width and height in pixels, such as 1920x1080")
        return sides

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        try:
            "".encode(codecs.lookup(value or "utf-8").name)
        except (LookupError, ValueError):
            raise ValueError("Name an encoding such as utf-8, cp1252 or shift_jis") from None
        return value

    @model_validator(mode="after")
    def _one_way_to_metres(self) -> Self:
        given = [name for name in TO_METRES if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(f"Give only one of {' and '.join(given)}: each leads to metres.")
        return self
