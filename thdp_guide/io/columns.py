"""Which column of a table holds what."""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence

from thdp_guide.io.source import Source

_PEOPLE = ["", "track", "person", "pedestrian", "ped", "pers", "agent", "object", "obj", "tracker",
           "tracking", "trajectory", "traj", "target", "user", "subject", "tag",
           "device"]  # fmt: skip


def _axis(letter: str) -> list[str]:
    words = ["pos", "position", "world", "coord", "coordinate", "center", "centre", "centroid",
             "loc", "location", "foot", "est", "c", "p", "utm", "local", "global"]  # fmt: skip
    return [letter, *(name for word in words for name in (word + letter, letter + word))]


# Earlier names win where a table has several.
_NAMES = {
    "id": [
        *(f"{who}id" for who in _PEOPLE[1:9]),
        *(f"{who}id" for who in ["", *_PEOPLE[9:]]),
        *(who + word for who in _PEOPLE[1:] for word in ("", "no", "nr", "number", "index")),
        *["pid", "tid", "uid", "uuid", "identity", "particle", "individual", "name"],
    ],
    "t": ["t", "time", "timestamp", "datetime", "simtime", "seconds", "sec", "secs", "ts",
          "unixtime", "epoch", "elapsed", "elapsedtime", "timeofday", "utc", "zeit", "temps"],
    "date": ["date", "datum"],
    "frame": ["frame", "frameid", "frameno", "framenr", "framenum", "framenumber", "frameindex",
              "frameidx", "frames", "fr", "f", "timestep", "step", "tick"],
    "x": [*_axis("x"), "easting", "east"],
    "y": [*_axis("y"), "northing", "north"],
    "lon": ["lon", "longitude", "lng", "long"],
    "lat": ["lat", "latitude"],
    "vx": ["vx", "velx", "xvel", "velocityx", "xvelocity", "speedx", "xspeed"],
    "vy": ["vy", "vely", "yvel", "velocityy", "yvelocity", "speedy", "yspeed"],
    "left": ["left", "bbleft", "bboxleft", "xmin", "x1"],
    "top": ["top", "bbtop", "bboxtop", "ymin", "y1"],
    "right": ["right", "xmax", "x2"],
    "bottom": ["bottom", "ymax", "y2"],
    "width": ["width", "bbwidth", "bboxwidth", "w"],
    "height": ["height", "bbheight", "bboxheight", "h"],
    "label": ["label", "class", "classname", "agenttype", "objecttype", "type", "category"],
    "lost": ["lost", "islost"],
}  # fmt: skip
ROLES = tuple(_NAMES)
_ALIASES = {"time": "t", "class": "label", "longitude": "lon", "latitude": "lat"}
_SKIPPED = ("", "-", "_", "z", "skip")
_UNITS = {
    "m": "m meter meters metre metres",
    "cm": "cm centimeters centimetres",
    "mm": "mm millimeters millimetres",
    "ft": "ft feet",
    "px": "px pix pixel pixels",
    "degrees": "deg degree degrees",
    "s": "s sec secs second seconds",
    "ms": "ms msec millis milliseconds",
    "us": "us μs microseconds",
    "ns": "ns nanoseconds",
    "min": "min minutes",
    "h": "h hours",
    "frames": "frame frames",
}
_UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}


def unit_named(word: str) -> str | None:
    return _UNIT_OF.get(unicodedata.normalize("NFKC", word).casefold().strip(" []()"))


def split_heading(heading: str) -> tuple[str, str | None]:
    """A heading's bare name, and the unit that it states: "Pos X (cm)" gives posx and cm."""
    heading = unicodedata.normalize("NFKC", heading).casefold().strip(" \t#%*:'\"\u200b")
    stated = re.fullmatch(r"(.+?)\s*(?:[(\[](?:in )?(.*)[)\]]|/(.*)| in (.*))", heading)
    if stated:
        word = stated[stated.lastindex or 1].strip()
        return _bare(stated[1]), unit_named(word) or word or None
    if _bare(heading) not in _KNOWN:
        words = re.findall(r"[^\W_]+", heading)
        if len(words) > 1 and unit_named(words[-1]):
            return "".join(words[:-1]), unit_named(words[-1])
        if len(words) > 1 and words[0] in ("px", "pixel", "image", "img"):
            return "".join(words[1:]), "px"
        for unit in ("ms", "cm", "mm"):
            if _bare(heading).removesuffix(unit) in _KNOWN:
                return _bare(heading).removesuffix(unit), unit
    return _bare(heading), None


def candidates(header: Sequence[str]) -> dict[str, list[int]]:
    """For each role, the columns whose heading suits it best. More than one is a tie."""
    headings = [split_heading(heading) for heading in header]
    found = {}
    for role, names in _NAMES.items():
        ranks = {
            column: (unit == "px", names.index(name))
            for column, (name, unit) in enumerate(headings)
            if name in names
        }
        if ranks:
            found[role] = [column for column in ranks if ranks[column] == min(ranks.values())]
    return found


def has_position(roles: Mapping[str, object]) -> bool:
    sets = ("x y", "lon lat", "left top width height", "left top right bottom")
    return any(all(role in roles for role in needed.split()) for needed in sets)


def choose_columns(
    source: Source,
    header: Sequence[str],
    width: int,
    given: Sequence[str] | Mapping[str, str | int] | None,
) -> dict[str, int]:
    """The column of each role, from the header and from what the user gave, which wins."""
    if given is not None and not isinstance(given, Mapping):
        if all(_role(word) in (*ROLES, *_SKIPPED) for word in given):
            return _listed(source, header, width, given)
        if not header or len(given) != 4:
            raise _unknown_role(source, next(w for w in given if _role(w) not in ROLES + _SKIPPED))
        given = dict(zip(("id", "t", "x", "y"), given, strict=True))
    chosen, unwanted = {}, set()
    for word, name in (given or {}).items():
        if _role(word) not in ROLES:
            raise _unknown_role(source, word)
        if name in ("", "-"):
            unwanted.add(_role(word))
        else:
            chosen[_role(word)] = _find(source, header, width, str(name))
    for role, rivals in (("frame", "t date"), ("t", "frame"), ("lon", "x y"), ("left", "x y")):
        if role in chosen:
            unwanted.update(rivals.split())
    taken = set(chosen.values())
    for role, columns in candidates(header).items():
        free = [column for column in columns if column not in taken]
        if role in chosen or role in unwanted or not free:
            continue
        if len(free) > 1 and role in ("id", "t", "frame", "x", "y", "lon", "lat"):
            raise source.error(
                f"columns {free[0] + 1} and {free[1] + 1} could both be {role}. "
                f"Choose one with --columns {role}={free[0] + 1}."
            )
        chosen[role] = free[0]
    return chosen


def _listed(
    source: Source, header: Sequence[str], width: int, given: Sequence[str]
) -> dict[str, int]:
    roles = [_role(word) for word in given]
    named = [role for role in roles if role in ROLES]
    if len(roles) > width or len(set(named)) < len(named):
        raise source.error(
            f"--columns {','.join(given)} does not fit its {width} columns. Name each role once, "
            "in the file's order, with - for a column to skip."
        )
    return {role: column for column, role in enumerate(roles) if role in ROLES}


def _find(source: Source, header: Sequence[str], width: int, name: str) -> int:
    for simplify in (str.strip, _bare, lambda text: split_heading(text)[0]):
        headings = [simplify(heading) for heading in header]
        if simplify(name) in headings:
            return headings.index(simplify(name))
    if name.isdecimal() and 1 <= int(name) <= width:
        return int(name) - 1
    known = f"Its columns are {', '.join(header)}" if header else f"Give a number, 1 to {width}"
    raise source.error(f"--columns names {name!r}, but there is no such column. {known}.")


def _unknown_role(source: Source, word: str) -> Exception:
    close = difflib.get_close_matches(word.casefold(), ROLES, n=1)
    fix = f"Did you mean {close[0]}?" if close else f"The roles are {', '.join(ROLES)}."
    return source.error(f"--columns has no role {word!r}. {fix} Use - to skip a column.")


def _role(word: str) -> str:
    return _ALIASES.get(word.strip().casefold(), word.strip().casefold())


def _bare(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


_KNOWN = frozenset(name for names in _NAMES.values() for name in names)
