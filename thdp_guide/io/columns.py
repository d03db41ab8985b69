"""Which column of a table holds what."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence

from thdp_guide.io.source import Source

BOX_WORDS = ("bb", "bbox", "box", "boundingbox", "rect")
POSITIONS = (
    ("x", "y"),
    ("lon", "lat"),
    ("left", "top", "right", "bottom"),
    ("left", "top", "width", "height"),
    ("cx", "cy", "width", "height"),
)
_PEOPLE = ["", "track", "person", "pedestrian", "ped", "pers", "agent", "object", "obj", "tracker",
           "tracking", "trajectory", "traj", "target", "user", "subject", "tag",
           "device"]  # fmt: skip


def _axis(letter: str) -> list[str]:
    words = ["pos", "position", "world", "coord", "coordinate", "center", "centre", "centroid",
             "loc", "location", "foot", "est", "c", "p", "utm", "local", "global"]  # fmt: skip
    names = [letter, *(name for word in words for name in (word + letter, letter + word))]
    centres = [
        name for word in ("center", "centre", "c") for name in (word + letter, letter + word)
    ]
    return names + [box + name for name in (*centres, letter) for box in BOX_WORDS]


def _of_box(*names: str) -> list[str]:
    return [box + name for name in names for box in ("", *BOX_WORDS)]


# Earlier names win where a table has several.
_NAMES = {
    "id": [
        *(f"{who}id" for who in _PEOPLE[1:9]),
        *(f"{who}id" for who in ["", *_PEOPLE[9:]]),
        *(who + word for who in _PEOPLE[1:] for word in ("", "no", "nr", "number", "index")),
        *["pid", "tid", "uid", "uuid", "identity", "particle", "individual", "name"],
    ],
    "t": ["t", "time", "timestamp", "datetime", "simtime", "seconds", "sec", "secs", "ts",
          "unixtime", "epoch", "elapsed", "elapsedtime", "timeofday", "utc", "zeit", "temps",
          "stamp", "uhrzeit"],
    "date": ["date", "datum", "day", "fecha", "jour", "dayno", "daynumber", "dayindex", "dayid",
             "dayofyear", "weekday", "dayofweek"],
    "frame": ["frame", "frameid", "frameno", "framenr", "framenum", "framenumber", "frameindex",
              "frameidx", "frames", "fr", "f", "timestep", "step", "tick"],
    "x": [*_axis("x"), "easting", "east"],
    "y": [*_axis("y"), "northing", "north"],
    "lon": ["lon", "longitude", "lng", "long"],
    "lat": ["lat", "latitude"],
    "vx": ["vx", "velx", "xvel", "velocityx", "xvelocity", "speedx", "xspeed"],
    "vy": ["vy", "vely", "yvel", "velocityy", "yvelocity", "speedy", "yspeed"],
    "left": _of_box("left", "xmin", "x1", "xtl", "tlx", "xleft", "topleftx"),
    "top": _of_box("top", "ymin", "y1", "ytl", "tly", "ytop", "toplefty"),
    "right": _of_box("right", "xmax", "x2", "xbr", "brx", "xright", "bottomrightx"),
    "bottom": _of_box("bottom", "ymax", "y2", "ybr", "bry", "ybottom", "bottomrighty"),
    "width": _of_box("width", "w"),
    "height": _of_box("height", "h"),
    "cx": [],  # A heading such as cx is an x, until its table shows it to belong to a box.
    "cy": [],
    "label": ["label", "class", "classname", "agenttype", "objecttype", "type", "category",
              "classlabel", "labelname", "categoryname", "objectclass", "objclass", "objtype",
              "clsname", "cls", "classid", "clsid", "categoryid", "labelid", "classindex",
              "classidx"],
    "lost": ["lost", "islost"],
}  # fmt: skip
ROLES = tuple(_NAMES)
_ALIASES = {"time": "t", "class": "label", "longitude": "lon", "latitude": "lat"}
_RIVALS = {"frame": "t", "t": "frame", "lon": "x y", "left": "x y lon lat",
           "cx": "x y lon lat left top"}  # fmt: skip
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
    return {
        role: [column for column in ranks if ranks[column] == min(ranks.values())]
        for role, ranks in _ranks(header).items()
    }


def ranked(header: Sequence[str], role: str) -> list[int]:
    """All the columns whose heading suits a role, with the best first."""
    ranks = _ranks(header).get(role, {})
    return sorted(ranks, key=ranks.__getitem__)


def role_of(heading: str) -> str | None:
    return _KNOWN.get(split_heading(heading)[0], (None,))[0]


def columns_named(header: Sequence[str], pattern: str) -> list[int]:
    return [at for at, name in enumerate(header) if re.fullmatch(pattern, split_heading(name)[0])]


def _ranks(header: Sequence[str]) -> dict[str, dict[int, tuple[bool, int]]]:
    headings = [split_heading(heading) for heading in header]
    names = [name for name, _ in headings]
    for box in ("", *BOX_WORDS):
        if {f"{box}x0", f"{box}x1"} <= set(names) and f"{box}x2" not in names:  # counted from 0
            later = {f"{box}{axis}{n}": f"{box}{axis}{n + 1}" for axis in "xy" for n in (0, 1)}
            names = [later.get(name, name) for name in names]
    found: dict[str, dict[int, tuple[bool, int]]] = {role: {} for role in ROLES}
    for column, (name, (_, unit)) in enumerate(zip(names, headings, strict=True)):
        if name in _KNOWN:
            role, rank = _KNOWN[name]
            found[role][column] = (unit == "px", rank)
    return {role: ranks for role, ranks in found.items() if ranks}


def position_roles(roles: Collection[str]) -> tuple[str, ...]:
    """The roles that give the position, or none."""
    return next((needed for needed in POSITIONS if all(role in roles for role in needed)), ())


def has_position(roles: Collection[str]) -> bool:
    return bool(position_roles(roles))


def roles_given(given: Sequence[str] | Mapping[str, str | int] | None) -> set[str]:
    """The roles that the user has settled, which no evidence overrules. A list settles all."""
    if given is None or isinstance(given, Mapping):
        return {_role(word) for word in given or ()}
    return set(ROLES if _is_order(given) else ("id", "t", "x", "y"))


def is_refused(role: str, given: Sequence[str] | Mapping[str, str | int] | None) -> bool:
    """Whether the user has said that no column has this role, as in id=-."""
    return isinstance(given, Mapping) and given.get(role) in ("", "-")


def choose_columns(
    source: Source,
    header: Sequence[str],
    width: int,
    given: Sequence[str] | Mapping[str, str | int] | None,
) -> dict[str, int]:
    """The column of each role, from the header and from what the user gave, which wins."""
    if given is not None and not isinstance(given, Mapping):
        if _is_order(given):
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
    for role, rivals in _RIVALS.items():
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


def _is_order(given: Sequence[str]) -> bool:
    return all(_role(word) in (*ROLES, *_SKIPPED) for word in given)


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


_KNOWN = {name: (role, names.index(name)) for role, names in _NAMES.items() for name in names}
