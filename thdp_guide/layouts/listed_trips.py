"""The value of `trips` in YAML or in Python: tables by their names, and rows as mappings."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from thdp_guide.errors import InputError
from thdp_guide.io.yaml_file import Keys
from thdp_guide.layouts.trips import Period, PlaceNames, Trip, number_in, seconds_in, trip_of
from thdp_guide.layouts.trips_table import read_trips

_ROW, _TABLE = ("from", "to", "start", "end", "people"), ("table", "sheet", "start", "end")
_FORMS = "Name a table, or list rows such as {from: a, to: b, start: 0, end: 60, people: 20}."


def listed_trips(
    given: Any,
    names: PlaceNames,
    blame: Callable[[Keys, str], InputError],
    find: Callable[[str, Keys], Path],
    keys: Keys,
) -> list[Trip]:
    """`given` stands at `keys`. `blame` makes an error there, and `find` the path of a table."""
    several, trips = isinstance(given, list | tuple), []
    for number, item in enumerate(given if several else [given]):
        at = [*keys, number] if several else keys
        item = {"table": item} if isinstance(item, str | os.PathLike) else item
        try:
            period = _period(item)
            if "table" not in item:
                assert period is not None
                exits = item["to"] if isinstance(item["to"], list | tuple) else [item["to"]]
                people = number_in(str(item["people"]), "people", ",")
                if isinstance(via := item.get("via"), list | tuple | Mapping):
                    raise InputError(
                        "`via` is text: a|b for a choice, and a>b for one after another."
                    )
                ends = str(item["from"]), "" if via is None else str(via), "|".join(map(str, exits))
                trips.append(trip_of(names, *ends, period, people, partial(blame, at)))
                continue
        except InputError as error:
            raise blame(at, str(error)) from None
        sheet = None if item.get("sheet") is None else str(item["sheet"])
        trips += read_trips(find(str(item["table"]), at), names, period, sheet)
    if not any(trip.people for trip in trips):
        raise blame(keys, "the trips have nobody in them. Add a row with people.")
    return trips


def _period(item: Any) -> Period | None:
    """Of a row or a table, whose keys are checked too."""
    if not isinstance(item, Mapping):
        raise InputError(f"trips cannot be {str(item)[:60]!r}. {_FORMS}")
    known = _TABLE if "table" in item else (*_ROW, "via")
    if unknown := [key for key in item if key not in known]:
        raise InputError(f"there is no key {unknown[0]!r} here. The keys are {', '.join(known)}.")
    timed = ("start", "end") * bool({"start", "end"} & item.keys())
    if missing := [key for key in (timed if "table" in item else _ROW) if item.get(key) is None]:
        raise InputError(f"`{missing[0]}` is missing. Add it.")
    if not timed:
        return None
    return seconds_in(str(item["start"]), "start", ","), seconds_in(str(item["end"]), "end", ",")
