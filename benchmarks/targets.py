"""Printing figures beside their targets."""

import argparse
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from thdp_guide.errors import ThdpGuideWarning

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


def run_in_folders(description: str, *parts: Callable[[Path], Iterable[Figure]]) -> int:
    """Show the chosen parts, each with a scratch folder. Returns 1 if a target is missed."""
    known, missed = {part.__name__: part for part in parts}, 0
    warnings.simplefilter("ignore", ThdpGuideWarning)
    for name in chosen_parts(description, list(known)):
        with tempfile.TemporaryDirectory() as folder:
            missed += show(name, known[name](Path(folder)))
    return int(missed > 0)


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
