"""Which of several files were recorded together, on one clock and with one set of ids."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from thdp_guide.io.rows import Rows

_NUMBERS_TRIED = 3  # in a file's name, from its end


def clash(runs: Sequence[Sequence[Rows]]) -> bool:
    """Whether two runs overlap in time and share an id. Detections have no ids to differ by."""
    ids = [{name for part in run for name in part.names.tolist() or [""]} for run in runs]
    if len(set().union(*ids)) == sum(map(len, ids)):
        return False
    latest: dict[str, float] = {}
    spans = zip(map(span, runs), ids, strict=True)
    for (start, end), names in sorted(spans, key=lambda run: run[0][0]):
        for name in names:
            if latest.get(name, -np.inf) > start + 0.05 * (end - start):
                return True
            latest[name] = max(end, latest.get(name, -np.inf))
    return False


def span(run: Sequence[Rows]) -> tuple[float, float]:
    return min(part.time.min() for part in run), max(part.time.max() for part in run)


def find_runs(
    parts: Sequence[Rows], paths: Sequence[Path], in_turn: bool
) -> dict[str, list[int]] | None:
    """The files of each run, by its name. None if each file stands for itself.

    A run is a folder, or files whose names differ in one number, within which no id clashes.
    """
    one_person_each = all(len(part.names) == 1 for part in parts)
    clashing = clash([[part] for part in parts])
    if not one_person_each and (in_turn or not clashing):
        return None
    for keys in _groupings(paths, by_names=one_person_each and clashing):
        runs = defaultdict(list)
        for index, key in enumerate(keys):
            runs[key].append(index)
        if 1 < len(runs) < len(parts) and not any(
            clash([[parts[index]] for index in run]) for run in runs.values()
        ):
            return runs
    return None


def _groupings(paths: Sequence[Path], by_names: bool) -> Iterator[list[str]]:
    """Ways to name each file's run: run1/p1.csv, p1/run1.csv, and run1_p1.csv or p1_run1.csv."""
    above = [path.parent for path in paths]
    parents = {folder: folder.absolute() for folder in set(above)}
    top = os.path.commonpath(list(parents.values()))
    named = {given: "-".join(folder.relative_to(top).parts) for given, folder in parents.items()}
    folders = [named[folder] or Path(top).name for folder in above]
    yield folders
    if by_names:
        stems = [path.name.partition(".")[0] for path in paths]
        if len(parents) > 1:
            yield stems
            stems = [f"{folder}-{stem}" for folder, stem in zip(folders, stems, strict=True)]
        for later in range(_NUMBERS_TRIED):
            number = re.compile(rf"[-_ ]?[^\W\d_]*\d+(?=(?:\D+\d+){{{later}}}\D*$)")
            yield [number.sub("", stem, count=1).strip("-_ ") for stem in stems]
