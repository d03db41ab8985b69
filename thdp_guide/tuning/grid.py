"""What a sweep covers: checking its lists, and making every combination of them."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeVar

import numpy as np

from thdp_guide.core.settings import Settings
from thdp_guide.errors import EngineError, InputError
from thdp_guide.model import Model, crowd_sampler
from thdp_guide.scoring.realism import ASPECTS
from thdp_guide.simulation.registry import find_engine
from thdp_guide.support.limits import MAX_SWEEP_RUNS, check_limit
from thdp_guide.support.seeds import seed_sequence
from thdp_guide.tuning.runs import Run

Section = TypeVar("Section", bound=Settings)
_LISTS = ("flows", "window", "obstacles", "closed")  # settings of which one value is a list


class GridError(InputError):
    """Knows the keys that lead to the fault, so that a sweep file can name the line."""

    keys: tuple[Hashable, ...] = ()


@dataclass(frozen=True)
class Combination:
    """A row of the table: the engine and the settings that were named, and a run for each seed."""

    labels: dict[str, Any]
    runs: list[Run]


def combinations(
    model: Model, *, seeds: Any, engines: Any, settings: Any, crowd: Any, without: Any
) -> list[Combination]:
    """The arguments are those of `sweep`. Values that are given twice count once."""
    seeds, engines, without = _seeds(seeds), _engines(engines), _without(without)
    settings, crowd = _choices("settings", settings), _choices("crowd", crowd)
    with _at():
        _check_size(len(seeds), len(engines), *map(len, [*settings.values(), *crowd.values()]))
    tunings = _variants("settings", model.site.scene.engine, settings)
    crowds = _variants("crowd", model.scene.crowd, crowd)
    tried = set()
    for people in crowds:
        with _at("crowd"):
            sampler = crowd_sampler(model, **people.model_dump(exclude_unset=True))
        if (change := (people.obstacles, people.closed)) not in tried:
            tried.add(change)
            with suppress(InputError):  # Where nobody has a way, the row says so.
                sampler.try_changes()
    return [
        Combination(
            {"engine": engine, **_named(tuning, settings), **_named(people, crowd)},
            [
                Run(engine=engine, settings=tuning, crowd=people, seed=seed, without=without)
                for seed in seeds
            ],
        )
        for people, engine, tuning in product(crowds, engines, tunings)
    ]


def check_engine_name(engine: Any) -> None:
    """An engine that cannot run here passes: it may run on the workers."""
    if not isinstance(engine, str):
        raise InputError(f"Give an engine by its name, such as rvo2, not as {engine!r}.")
    try:
        find_engine(engine)
    except EngineError:
        return


@contextmanager
def _at(*keys: Hashable) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        placed = GridError(str(error))
        placed.keys = keys
        raise placed from None


def _check_size(*lengths: int) -> None:
    runs = min(math.prod(lengths), 10**18)
    check_limit(runs, MAX_SWEEP_RUNS, "runs", "List fewer values or seeds, or split the sweep.")


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or np.ndim(value) > 0


def _listed(name: str, value: Any) -> list[Any]:
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if _is_list(value) and not len(value):
        raise InputError(f"{name} is an empty list. Give it a value, or leave it out.")
    return list(value) if _is_list(value) else [value]


def _refuse_flag(name: str, value: Any) -> None:
    if isinstance(value, bool):
        raise InputError(f"{name} cannot be true or false. Give it a number.")


def _seeds(seeds: Any) -> list[int]:
    with _at("seeds"):
        _refuse_flag("seeds", seeds)
        if not _is_list(seeds):
            if not isinstance(seeds, int | np.integer) or seeds < 1:
                raise InputError(f"seeds must be a count of 1 or more, or a list, not {seeds!r}.")
            _check_size(int(seeds))
            return list(range(seeds))
        for seed in _listed("seeds", seeds):
            _refuse_flag("A seed", seed)
            seed_sequence(seed)
        return sorted(set(map(int, seeds)))


def _engines(engines: Any) -> list[str]:
    with _at("engines"):
        names = _listed("engines", engines)
    for place, name in enumerate(names):
        with _at("engines", place):
            check_engine_name(name)
    return list(dict.fromkeys(names))


def _without(without: Any) -> tuple[str, ...]:
    names = list(without) if _is_list(without) else [without]
    with _at("without"):
        for name in names:
            if name not in ASPECTS:
                raise InputError(f"There is no aspect {name!r}. Choose from {', '.join(ASPECTS)}.")
        if set(names) == set(ASPECTS):
            raise InputError("No aspect is left to score. Leave out fewer.")
    return tuple(names)


def _choices(section: str, given: Any) -> dict[str, list[Any]]:
    with _at(section):
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"{section} must map names to values or to lists, not be {given!r}.")
    choices = {}
    for name, value in (given or {}).items():
        flat = _is_list(value) and not any(item is None or _is_list(item) for item in value)
        with _at(section, name):
            choices[str(name)] = [value] if name in _LISTS and flat else _listed(name, value)
    return choices


def _variants(section: str, base: Section, choices: Mapping[str, Sequence[Any]]) -> list[Section]:
    for name, values in choices.items():
        for place, value in enumerate(values):
            with _at(section, name, place):
                _refuse_flag(name, value)
                # `updated` passes over None, and would so miss a wrong name.
                base.updated(**{name: value if name in type(base).model_fields else 0})
    with _at(section):
        every = [
            base.updated(**dict(zip(choices, values, strict=True)))
            for values in product(*choices.values())
        ]
    return list({variant.model_dump_json(): variant for variant in every}.values())


def _named(section: Settings, names: Mapping[str, Any]) -> dict[str, Any]:
    values = section.model_dump(mode="json")
    return {name: values[name] for name in names}
