"""Checking the scenarios, and making a run of each for every seed."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from shapely.geometry.base import BaseGeometry

from thdp_guide.comparing.figures import is_walled_in
from thdp_guide.comparing.runs import ScenarioRun, map_grid
from thdp_guide.comparing.variants import check_ways, other_layout, other_trips, other_walls
from thdp_guide.core.settings import CrowdSettings, EngineSettings
from thdp_guide.errors import InputError, ThdpGuideWarning
from thdp_guide.measuring.shapes import Shapes, named_areas, named_lines
from thdp_guide.measuring.trips import check_positive
from thdp_guide.model import Model, with_crowd
from thdp_guide.support.limits import MAX_COMPARISON_RUNS, MAX_SCENARIOS, check_limit
from thdp_guide.tuning.grid import GridError, combinations
from thdp_guide.tuning.runs import Run

UNCHANGED = "unchanged"
EXAMPLE = "`rush: {demand: 2}`"
_LONGEST_NAME = 100
_REDESIGNS = {
    "layout": "It has a layout of its own.",
    "geometry": "It has other walls.",
    "trips": "It has other trips.",
}

Keys = tuple[Hashable, ...]


@dataclass(frozen=True)
class Scenario:
    """It has a run for each seed. The first run's tracks are kept for the playback."""

    name: str
    model: Model
    redesigns: list[str]
    runs: list[ScenarioRun]


def planned(
    model: Model,
    scenarios: Any,
    *,
    seeds: Any,
    engine: Any,
    crowd: Any,
    settings: Any,
    lines: Shapes,
    areas: Shapes,
    above: float,
) -> list[Scenario]:
    """The unchanged scene and then the others. The arguments are those of `compare`."""
    with _placed("above"):
        check_positive("The density `above`", above, "people a square metre")
    shared = _mapping(("crowd",), crowd), _mapping(("settings",), settings)
    base = _runs(model, (), seeds, engine, *shared)
    changed = _named(scenarios)
    with _placed("seeds"):
        check_limit(
            len(base) * (len(changed) + 1), MAX_COMPARISON_RUNS, "runs", "Ask for fewer seeds."
        )
    # A scenario changes the scene as the shared settings leave it.
    model = with_crowd(model, base[0].crowd)
    found: dict[str, tuple[Model, list[str], list[Run]]] = {UNCHANGED: (model, [], base)}
    for name, (keys, changes) in changed.items():
        own = _split(keys, changes)
        variant = _variant(model, keys, own["design"], shared[0])
        tuning = {**shared[1], **own["settings"]}
        runs = _runs(variant, keys, seeds, own["engine"] or engine, own["crowd"], tuning)
        if name == UNCHANGED and (runs != base or variant is not model):
            raise _error(keys, f"{UNCHANGED!r} names the scene without changes. Rename this one.")
        found[name] = variant, [_REDESIGNS[key] for key in own["design"]], runs
    if len(found) == 1:
        raise _error(("scenarios",), f"There is nothing to compare. Add a scenario: {EXAMPLE}.")
    models = [variant for variant, _, _ in found.values()]
    common: dict[str, Any] = {
        "lines": _shapes(models, "lines", lines, named_lines),
        "areas": _shapes(models, "areas", areas, named_areas),
        "above": float(above),
        "grid": map_grid(models),
    }
    return [
        Scenario(
            name,
            variant,
            redesigns,
            [ScenarioRun(**vars(run), **common, played=run.seed == base[0].seed) for run in runs],
        )
        for name, (variant, redesigns, runs) in found.items()
    ]


def _variant(model: Model, keys: Keys, design: dict[str, Any], crowd: dict[str, Any]) -> Model:
    """Another layout keeps its own crowd settings, but for the shared ones."""
    if "layout" in design:
        with _placed(*keys, "layout"):
            model = other_layout(design["layout"])
            model = with_crowd(model, model.scene.crowd.updated(**crowd))
    if "geometry" in design:
        with _placed(*keys, "geometry"):
            model = other_walls(model, design["geometry"])
            if "trips" not in design:
                check_ways(model)
    if "trips" in design:
        with _placed(*keys, "trips"):
            model = other_trips(model, design["trips"])
    return model


def _named(scenarios: Any) -> dict[str, tuple[Keys, Any]]:
    if not isinstance(scenarios, Mapping):
        message = f"scenarios must map each name to its changes, such as {EXAMPLE}."
        raise _error(("scenarios",), message)
    with _placed("scenarios"):
        check_limit(len(scenarios), MAX_SCENARIOS, "scenarios", "Split them into several sets.")
    named: dict[str, tuple[Keys, Any]] = {}
    for key, changes in scenarios.items():
        keys = ("scenarios", key)
        named[_name(keys, named)] = keys, changes
    return named


def _name(keys: Keys, taken: Mapping[str, Any]) -> str:
    """The last of the keys, as one line of text."""
    name = "" if keys[-1] is None else " ".join(str(keys[-1]).split())
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
        message = f"A name needs 1 to {_LONGEST_NAME} characters that can be printed. Rename it."
        raise _error(keys, message)
    if name in taken:
        raise _error(keys, f"{name!r} is given twice. Rename one.")
    return name


def _split(keys: Keys, changes: Any) -> dict[str, Any]:
    """Crowd settings stand directly under a scenario's name, or under `crowd`."""
    direct = _mapping(keys, changes)
    engine = direct.pop("engine", None)
    settings = _mapping((*keys, "settings"), direct.pop("settings", None))
    crowd = _mapping((*keys, "crowd"), direct.pop("crowd", None))
    design = {key: direct.pop(key) for key in _REDESIGNS if key in direct}
    known = [*CrowdSettings.model_fields, "settings", "engine", *_REDESIGNS]
    for key in direct:
        if key in crowd:
            message = f"{key} is given twice. Keep one."
        elif key in known:
            continue
        elif key in EngineSettings.model_fields:
            message = f"{key} belongs under settings."
        elif key in ("seeds", "lines", "areas", "above"):
            message = f"All scenarios have the same {key}. Give them beside `scenarios`."
        elif close := get_close_matches(key.casefold(), known, n=1):
            message = f"There is no setting {key!r}. Did you mean {close[0]}?"
        else:
            message = f"There is no setting {key!r}. Known: {', '.join(known)}."
        raise _error((*keys, key), message)
    return {"engine": engine, "settings": settings, "crowd": crowd | direct, "design": design}


def _mapping(keys: Keys, given: Any) -> dict[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        example = "radius: 0.2" if keys[-1] == "settings" else "demand: 2"
        message = f"{keys[-1]} must hold settings such as `{example}`, not {str(given)[:60]!r}."
        raise _error(keys, message)
    return {str(name): value for name, value in (given or {}).items()}


def _runs(
    model: Model, keys: Keys, seeds: Any, engine: Any, crowd: dict[str, Any], tuning: dict[str, Any]
) -> list[Run]:
    """A sweep of one combination, which checks everything that a run will need."""

    def swept(crowd: dict[str, Any]) -> list[Run]:
        only = [{name: [value] for name, value in one.items()} for one in (tuning, crowd)]
        with warnings.catch_warnings(action="ignore", category=ThdpGuideWarning):  # Runs do warn.
            (found,) = combinations(
                model, seeds=seeds, engines=[engine], settings=only[0], crowd=only[1], without=()
            )
        return found.runs

    if isinstance(engine, Mapping):
        raise _error((*keys, "engine"), "engine is a name. Its settings go under `settings`.")
    try:
        return swept(crowd)
    except GridError as error:
        place, message = error.keys[:2], str(error)
    if place == ("crowd",):  # The model refused the crowd. Which setting does that alone?
        for name, value in crowd.items():
            try:
                swept({name: value})
            except GridError as alone:
                place = ("crowd", name) if str(alone) == message else place
    if place[:1] == ("engines",):
        place = ("engine",)
    raise _error((*keys, *place) if place else ("seeds",), message)


def _shapes(
    models: list[Model],
    section: str,
    given: Shapes,
    named: Callable[[Shapes], dict[str, BaseGeometry]],
) -> dict[str, str]:
    """As WKT, by name."""
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    listed = given.items() if isinstance(given, Mapping) else enumerate(several)
    shapes: dict[str, str] = {}
    for key, value in listed:
        with _placed(section, key):
            (shape,) = named([value]).values()
        numbered = f"{section.removesuffix('s')} {len(shapes) + 1}"
        name = _name((section, key), shapes) if isinstance(given, Mapping) else numbered
        if all(is_walled_in(shape, model.scene.geometry) for model in models):
            raise _error(
                (section, key),
                f"{name!r} lies wholly in walls or outside the walkable area. Draw it where "
                "people can walk, in metres.",
            )
        shapes[name] = shape.wkt
    return shapes


@contextmanager
def _placed(*keys: Hashable) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise _error(keys, str(error)) from None


def _error(keys: Keys, message: str) -> GridError:
    """With the keys that lead to the fault, so that a file can name the line."""
    if keys[0] == "scenarios" and len(keys) > 1:
        message = f"Scenario {str(keys[1])[:_LONGEST_NAME]!r}: {message}"
    error = GridError(message)
    error.keys = keys
    return error
