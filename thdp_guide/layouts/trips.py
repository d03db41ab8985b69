"""A row of a layout's trips, and the checks of what a user typed into it."""

import difflib
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

from thdp_guide.core.stops import Stop, Via
from thdp_guide.errors import InputError
from thdp_guide.support.limits import MAX_VIA, check_limit

Blame = Callable[[str], InputError]
"""Makes an error that names the file and the line."""
Period = tuple[float, float]

_GROUPED = r"[1-9]\d{0,2}(?P<mark>[.,])\d{3}(?:(?P=mark)\d{3})*"
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_THEN = re.compile("-?>|\u2192")
BLANKS = ("", "-", "\u2013", "\u2014")  # in a cell
_LATEST = 1e10  # seconds


class Trip(NamedTuple):
    """So many `people` set off between `start` and `end`, and each takes one of the `exits`."""

    origin: str
    via: Via
    exits: tuple[str, ...]
    start: float
    end: float
    people: int
    blame: Blame


def plain(name: object) -> str:
    """What is left of a name when case and spacing do not count."""
    return " ".join(str(name).casefold().split())


class PlaceNames:
    """The names that a row may use."""

    def __init__(
        self, entrances: Iterable[str], areas: Collection[str], stops: Iterable[Stop]
    ) -> None:
        self._areas, self._known = areas, {plain(name): name for name in (*entrances, *areas)}
        self._serves_one = {stop.name: stop.serves_one for stop in stops}
        self._stops = {plain(name): name for name in self._serves_one}

    def find(self, text: str) -> str | None:
        """An entrance or an area."""
        return _among(self._known, text)

    def origin(self, text: str) -> str:
        if "|" in text:
            raise InputError("people come from one place. Give each of these a row of its own.")
        return self._named(text, "from")

    def exits(self, text: str) -> tuple[str, ...]:
        names = tuple(dict.fromkeys(self._named(one, "to") for one in text.split("|")))
        if areas := [name for name in names if name in self._areas]:
            raise InputError(
                f"{areas[0]!r} is an area, and people leave only by entrances. Name an entrance, "
                "or move this one under `entrances`."
            )
        return names

    def via(self, text: str) -> Via:
        stages = [] if text.strip() in BLANKS else _THEN.split(text)
        via = tuple(
            tuple(dict.fromkeys(self._named(one, "via") for one in stage.split("|")))
            for stage in stages
        )
        check_limit(len(via), MAX_VIA, "stops in a row", "Give fewer.")
        if any(len({self._serves_one[name] for name in choice}) > 1 for choice in via):
            raise InputError(
                "`via` has a choice between a stop with a queue and a place for many. For one "
                "after the other, write a>b."
            )
        return via

    def _named(self, text: str, column: str) -> str:
        known = self._stops if column == "via" else self._known
        if name := _among(known, text):
            return name
        if not text.strip():
            fix = "Write a|b for a choice, and a>b for one after another."
            raise InputError(
                f"`{column}` has no name. {fix if column == 'via' else 'Fill it in, in every row.'}"
            )
        close = difflib.get_close_matches(plain(text), known, n=1)
        listed = ", ".join(map(repr, list(known.values())[:20])) or "no `stops`"
        fix = f"Did you mean {known[close[0]]!r}?" if close else f"The layout has {listed}."
        if _among(self._stops, text):
            fix = "That is a stop, which belongs under `via`."
        elif column == "via" and re.search("[,;/]", text):
            fix = "Write a|b for a choice of stops, and a>b for one after another."
        kind = "stop" if column == "via" else "entrance or area"
        raise InputError(f"there is no {kind} {text.strip()[:60]!r}. {fix}")


def _among(known: Mapping[str, str], text: str) -> str | None:
    """A spreadsheet may have made 1.0 of the name 1."""
    name = plain(text)
    return known.get(name) or known.get(re.sub(r"(?<=\d)[.,]0+$", "", name))


def trip_of(
    names: PlaceNames,
    origin: str,
    via: str,
    exits: str,
    period: Period,
    people: float,
    blame: Blame,
) -> Trip:
    """Its errors are for the caller to place."""
    start, end = period
    if not 0 <= start <= end < _LATEST:
        raise InputError(
            f"the row runs from {start:.10g} to {end:.10g} s. Give a start of 0 or more, and an "
            "end that is not before it."
        )
    if people < 0 or people != round(people):
        raise InputError(f"{people:g} is no number of people. Give a whole one, of 0 or more.")
    first, others = names.origin(origin), names.exits(exits)
    if not (stops := names.via(via)):
        others = tuple(one for one in others if one != first) or others
    return Trip(first, stops, others, *period, int(people), blame)


def seconds_in(text: str, column: str, delimiter: str, unit: float = 1.0) -> float:
    """A number of `unit` seconds, or h:mm:ss."""
    if clock := _CLOCK.fullmatch(text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    if ":" in text:
        raise InputError(f"{column} is {text[:60]!r}. Give it in seconds, or as h:mm:ss.")
    return unit * number_in(text.removesuffix("s") if unit == 1 else text, column, delimiter)


def number_in(text: str, column: str, delimiter: str) -> float:
    """With a decimal point or comma, and with thousands marks where they are sure to be that."""
    bare = re.sub(r"(?<=\d)[\s'\u2019](?=\d{3}\b)", "", text.replace("\u2212", "-").strip())
    grouped = re.fullmatch(rf"({_GROUPED})((?!(?P=mark))[.,]\d+)?", bare)
    if grouped and len(re.findall("[.,]", bare)) == 1 and delimiter != ",":
        raise InputError(
            f"{column} is {text!r}, whose mark may be for thousands or for decimals. Write it "
            "without a thousands mark, and with fewer decimals."
        )
    if grouped and (grouped["mark"] == "," or len(re.findall("[.,]", bare)) > 1):
        bare = bare.replace(grouped["mark"], "")
    try:
        if math.isfinite(value := float(bare.replace(",", ".").replace("_", "?"))):
            return value
    except ValueError:
        pass
    raise InputError(f"{column} is {repr(text[:60]) if text else 'empty'}. Give a number.")
