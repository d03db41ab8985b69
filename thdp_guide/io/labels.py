"""Who is a person, by the labels or class numbers that a file gives."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from enum import Enum, auto

import numpy as np

from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import NoPeople, Rows
from thdp_guide.io.source import Source
from thdp_guide.support.arrays import Array

_PERSON = """person people pedestrian ped pers human personne persona persone personen persoon
    pessoa pieton peaton pedone pedestre fussganger fussgaenger voetganger mensch 人 行人 歩行者
    사람 보행자 человек пешеход"""
_ROLES = """adult child children kid baby toddler infant teen teenager youth senior elder elderly
    man men woman women male female boy girl lady staff employee worker visitor customer shopper
    client guest passenger commuter tourist traveller traveler student pupil teacher patient nurse
    doctor guard security police officer resident occupant evacuee participant spectator fan player
    goalkeeper referee walker runner jogger hiker wheelchair user agent leader follower couple
    family parent vendor cleaner crew operator standing walking running sitting waiting"""
_VEHICLES = """car cart bus truck lorry van trailer tram vehicle veh bicycle bike biker cyclist
    bicyclist motorcycle motorcyclist motorbike moped scooter skater tricycle taxi"""
# Words that also serve as names of groups, such as "train" and "orange", are not among these.
_THINGS = """dog cat bird horse sheep cow animal bench chair couch table plant tv ball skateboard
    boat airplane aeroplane forklift robot agv pallet cone barrier bollard pole tree sign hydrant
    rider motor ebike escooter segway suv auto fahrrad pkw lkw voiture velo coche mannequin
    reflection occluder distractor dontcare"""
_BELONGINGS = """backpack handbag suitcase bag luggage umbrella trolley pram pushchair buggy bottle
    cup phone laptop box helmet hardhat vest"""
_PERSON_WORDS, _ROLE_WORDS, _VEHICLE_WORDS, _THING_WORDS, _BELONGING_WORDS = (
    frozenset(word + plural for word in words.split() for plural in ("", "s"))
    for words in (_PERSON, _ROLES, _VEHICLES, _THINGS, _BELONGINGS)
)
_OF_THE_CLASS = _PERSON_WORDS | {"type", "class", "static"}
_NOT_THE_PERSON = ("sign", "light", "signal", "head", "face")  # as in "pedestrian light"
_NUMBER = re.compile(r"-?[0-9]{1,9}")
_LISTED = 20


class Kind(Enum):
    PERSON = auto()  # the class itself, such as "pedestrian"
    ROLE = auto()  # a sort of person, such as "child"
    VEHICLE = auto()
    THING = auto()
    BELONGING = auto()  # a thing, or somebody who has it with them
    UNKNOWN = auto()


PEOPLE = frozenset({Kind.PERSON, Kind.ROLE})
OBJECTS = frozenset({Kind.VEHICLE, Kind.THING, Kind.BELONGING})


def kind_of(label: str) -> Kind:
    """The last word says most: a "bus passenger" is a person, and a "passenger bus" is not."""
    words = _words(label)
    is_class = _OF_THE_CLASS.issuperset(words) and not re.search(r"\d", label)
    if "with" in words[1:]:
        words = words[: words.index("with", 1)]
    if not words:
        return Kind.UNKNOWN
    riding = words[-1] in _VEHICLE_WORDS and bool({"on", "riding"} & set(words))
    if riding or label.casefold().startswith("vehicle."):
        return Kind.VEHICLE
    if _PERSON_WORDS.intersection(words):
        if words[0] in ("no", "non", "not") or words[-1] in _NOT_THE_PERSON:
            return Kind.THING
        return Kind.PERSON if is_class or label.startswith("human.") else Kind.ROLE
    if words[-1] in _VEHICLE_WORDS:
        return Kind.VEHICLE
    if words[-1] in _THING_WORDS:
        return Kind.THING
    if words[-1] in _BELONGING_WORDS:
        return Kind.BELONGING
    return Kind.ROLE if _ROLE_WORDS.intersection(words) else Kind.UNKNOWN


def are_classes(labels: Iterable[str]) -> bool:
    """Whether these are a detector's classes, and not names such as "Van" or "person 2"."""
    kinds = {Kind.UNKNOWN if re.search(r"\d", label) else kind_of(label) for label in labels}
    return Kind.PERSON in kinds or (bool(kinds) and kinds <= OBJECTS)


def are_numbers(labels: Array) -> bool:
    return len(labels) > 0 and all(map(_NUMBER.fullmatch, labels.tolist()))


def keep_people(
    source: Source,
    rows: Rows,
    labels: Array,
    label_of_row: Array,
    options: ReadOptions,
    names: Mapping[int, str] | None = None,
    *,
    detected: bool = True,
) -> None:
    """Set aside the rows whose label was not asked for or, by default, is not a person's.

    Args:
        labels: The distinct labels, as text. They may be class numbers.
        label_of_row: An index into `labels`, or -1 for a row that has none.
        names: The names of class numbers.
        detected: False if the labels may well be sorts of people, as under the heading "type".
    """
    rows.usual["labelled"] = True
    given, numbered = labels.tolist(), are_numbers(labels)
    named = [names.get(int(label), label) for label in given] if names and numbered else given
    if options.labels is not None:
        asked = {spelling(label) for label in options.labels}
        spellings = [{*map(spelling, pair)} for pair in zip(given, named, strict=True)]
        wanted = [bool(asked & ways) for ways in spellings]
        if given and not any(wanted):
            raise NoPeople(
                f"{source}: no row has a label of {' or '.join(options.labels)}. Choose with "
                f"--labels among {_listed(named)}."
            )
    elif numbered and not names:
        _report_numbers(rows, given, label_of_row, detected)
        return
    else:
        wanted = _people_among(rows, named, detected)
        if given and not any(wanted) and label_of_row.min(initial=0) >= 0:
            raise NoPeople(
                f"{source}: it holds no people, only rows labelled {_listed(named)}. Give a "
                "recording of people. If one of these labels does mean people, name it with "
                "--labels."
            )
    rows.set_aside(~np.array([*wanted, options.labels is None])[label_of_row], "other_labels")


def _people_among(rows: Rows, labels: list[str], detected: bool) -> list[bool]:
    kinds = [kind_of(label) for label in labels]
    found = set(kinds)
    unwanted = _unwanted(found, detected, in_boxes=rows.unit == "px")

    def labelled(these: set[Kind]) -> str:
        return _listed([label for label, kind in zip(labels, kinds, strict=True) if kind in these])

    if found & unwanted:
        why = "as vehicles" if found & unwanted == {Kind.VEHICLE} else "as not known to be people"
        rows.assumed.append(f"Rows labelled {labelled(unwanted)} are left out {why} (--labels).")
    doubtful = found - unwanted - PEOPLE
    if doubtful and (len(found) > 1 or (rows.unit == "px" and len(labels) > 1)):
        rows.assumed.append(f"Rows labelled {labelled(doubtful)} are taken as people (--labels).")
    return [kind not in unwanted for kind in kinds]


def _unwanted(found: set[Kind], detected: bool, *, in_boxes: bool) -> set[Kind]:
    """Among a detector's classes, all but people. Among sorts of people, as little as can be."""
    signs_of_detector = [detected, bool(found & OBJECTS), Kind.ROLE not in found]
    if Kind.PERSON in found and (in_boxes or sum(signs_of_detector) >= 2):
        return set(Kind) - PEOPLE
    if Kind.UNKNOWN in found and not found & PEOPLE:
        return {Kind.VEHICLE}
    return (
        set(OBJECTS) if in_boxes or (detected and found <= OBJECTS) else {Kind.VEHICLE, Kind.THING}
    )


def _report_numbers(rows: Rows, numbers: list[str], label_of_row: Array, detected: bool) -> None:
    if len(numbers) == 1:
        if detected and numbers != ["-1"]:
            rows.assumed.append(f"The only class, {numbers[0]}, is taken as people.")
        return
    detected &= len(numbers) < max(3, len(rows.names))  # Else they number people, not classes.
    counts = np.bincount(label_of_row[label_of_row >= 0], minlength=len(numbers))
    classes = _listed([f"{n} ({count:,} rows)" for n, count in zip(numbers, counts, strict=True)])
    hint = " A detector trained on COCO calls a person 0." if detected and "0" in numbers else ""
    (rows.doubts if detected else rows.assumed).append(
        f"The classes {classes} have no names, so all are taken as people. Choose among them "
        f"with --labels.{hint}"
    )


def _words(label: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).casefold()
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced))
    return re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", unaccented))


def spelling(label: str) -> str:
    return label.strip().casefold().replace("_", " ")


def _listed(labels: list[str]) -> str:
    return ", ".join(labels[:_LISTED]) + (" and more" if len(labels) > _LISTED else "")
