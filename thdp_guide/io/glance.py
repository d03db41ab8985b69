"""What the start of a file shows, even if the file cannot be read as tracks."""

import json
import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from thdp_guide.errors import InputError
from thdp_guide.io.columns import candidates, has_position
from thdp_guide.io.labels import Kind, kind_of
from thdp_guide.io.layout import Layout, find_layout
from thdp_guide.io.source import Source

_KEY = re.compile(r'"([^"\\\n]{1,40})"\s*:')
_COORDINATES = ("x", "y", "lon", "lat")


class Glance:
    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path, self.source = path, Source(path, encoding)

    @cached_property
    def start(self) -> str:
        return "" if self.source.is_binary else "\n".join(self.source.head[:400])[:20_000]

    @cached_property
    def _is_json(self) -> bool:
        return bool(re.match(r'\s*(\{|\[\s*[\[{"\d\]-])', self.start))

    @cached_property
    def _layout(self) -> Layout | None:
        try:
            return find_layout(self.source) if self.start and not self._is_json else None
        except InputError:
            return None

    @cached_property
    def header(self) -> list[str]:
        """Of JSON, the keys that its records repeat."""
        if self._is_json:
            keys = _KEY.findall(self.start)
            return sorted({key for key in set(keys) if keys.count(key) > 1})
        return self._layout.header if self._layout else []

    @property
    def sample(self) -> list[list[str]]:
        return self._layout.sample if self._layout else []

    @property
    def width(self) -> int:
        return self._layout.width if self._layout else 0

    @property
    def names_tracks(self) -> bool:
        """Whether its headings are those of tracks, and not prose that speaks of them."""
        roles = candidates(self.header)
        places = [roles[role][0] for role in (*_COORDINATES, "left", "top") if role in roles]
        filled = self._is_json or any(
            all(re.search(r"\d", "".join(row[at : at + 1])) for at in places) for row in self.sample
        )
        return (filled and _names_tracks(self.header)) or "TRACK.R" in self.start

    @property
    def names_ids(self) -> bool:
        return "id" in candidates(self.header)

    @property
    def is_bare_header(self) -> bool:
        line = self.start.strip()
        return "\n" not in line and not self._is_json and _names_tracks(re.split("[,;\t ]", line))

    @property
    def is_broken_json(self) -> bool:
        if ".json" not in self.path.name.casefold():
            return False
        try:
            json.JSONDecoder().raw_decode(self.source.text.lstrip())
        except (ValueError, RecursionError):
            return True
        return False

    @property
    def only_vehicles(self) -> bool:
        """Vehicles often have columns of their own, which cannot be read as a position."""
        columns = candidates(self.header).get("label", [])
        if not columns or self._layout is None:
            return False
        from thdp_guide.io.text_table import TextTable

        cells = TextTable(self.source, self._layout, numeric=(), words=columns[:1])
        return {kind_of(label) for label in cells.names(columns[0])[0]} == {Kind.VEHICLE}


def _names_tracks(header: Sequence[str]) -> bool:
    roles = candidates(header)
    half_placed = "id" in roles and any(role in roles for role in _COORDINATES)
    return bool({"t", "frame"} & set(roles)) and (has_position(roles) or half_placed)
