"""Printing figures beside their targets."""

import argparse
import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

Figure = tuple[str, float, str]  # name, value, and a target such as "<= 0.2", "1 to 2" or ""


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """The result, and the CPU seconds of this process and its children."""
    before = sum(os.times()[:4])
    return work(), sum(os.times()[:4]) - before


def chosen_parts(description: str, known: Sequence[str]) -> Sequence[str]:
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(known)}; default all")
    parts = parser.parse_args().parts or known
    if unknown := set(parts) - set(known):
        parser.error(f"unknown: {', '.join(sorted(unknown))}")
    return parts


def show(title: str, figures: Iterable[Figure]) -> int:
    """Print the figures as they come. Returns how many miss their target."""
    print(title)
    missed = 0
    for name, value, target in figures:
        met = not target or _is_met(value, target)
        missed += not met
        shown = f"{value:,.3f}" if isinstance(value, float) else f"{value:,}"
        print(f"  {name:40}{shown:>10}  {target}{'' if met else '  MISSED'}".rstrip(), flush=True)
    return missed


def _is_met(value: float, target: str) -> bool:
    if " to " in target:
        low, high = map(float, target.split(" to "))
        return low <= value <= high
    sign, bound = target.split()
    return value <= float(bound) if sign == "<=" else value >= float(bound)
