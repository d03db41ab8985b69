"""A scenario with the outcomes of its runs."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from thdp_guide.comparing.runs import Measured, ScenarioRun
from thdp_guide.core.geometry import shapes_from_state
from thdp_guide.core.scene import Scene
from thdp_guide.core.stops import Stop
from thdp_guide.measuring.squares import as_level_map
from thdp_guide.model import Model
from thdp_guide.tuning.runs import Outcome

_NUMBER = re.compile(r"\d[\d,.]*")
_OPENING_WORDS = 3


@dataclass(frozen=True)
class ScenarioTrial:
    """`redesigns` say in words how its model differs from the unchanged one."""

    name: str
    model: Model
    redesigns: list[str]
    runs: list[ScenarioRun]
    outcomes: list[Outcome]

    @cached_property
    def finished(self) -> dict[int, Measured]:
        """By seed."""
        pairs = zip(self.runs, self.outcomes, strict=True)
        return {run.seed: outcome for run, outcome in pairs if isinstance(outcome, Measured)}

    @cached_property
    def level_map(self) -> dict[str, Any]:
        """Of the mean over the seeds of each cell's worst density."""
        runs = list(self.finished.values())
        return as_level_map(np.mean([run.worst for run in runs], axis=0), runs[0].frame)

    @property
    def peak(self) -> dict[str, Any]:
        """The highest of any seed."""
        seed, run = max(self.finished.items(), key=lambda one: one[1].peak["density"] or 0)
        return run.peak | {"seed": seed}

    @property
    def scene(self) -> Scene:
        """With the lines of the queues, as the first finished run has them."""
        saved = next(iter(self.finished.values())).stops
        stops = tuple(shapes_from_state(Stop, one, "at", "queues") for one in saved)
        return replace(self.model.scene, stops=stops)

    @property
    def failure(self) -> str:
        errors = [outcome.error for outcome in self.outcomes if outcome.error]
        if not errors:
            return ""
        return f"{len(errors):,} of {len(self.runs):,} runs failed. The first: {errors[0]}"

    @property
    def warnings(self) -> list[str]:
        """Each once. Seeds word a warning alike, with other numbers and some clauses more."""
        kinds: dict[tuple[str, int], list[tuple[int, str]]] = defaultdict(list)
        for seed, outcome in self.finished.items():
            seen = Counter[str]()
            for text in dict.fromkeys(outcome.warnings):
                opening = " ".join(_NUMBER.sub("#", text).split()[:_OPENING_WORDS])
                kinds[opening, seen[opening]].append((seed, text))
                seen[opening] += 1
        return [self._fullest(wordings) for wordings in kinds.values()]

    def _fullest(self, wordings: list[tuple[int, str]]) -> str:
        seed, text = max(wordings, key=lambda wording: len(wording[1]))
        if [other for _, other in wordings].count(text) == len(self.finished):
            return text
        return f"{text} (Seed {seed}; {len(wordings)} of {len(self.finished)} runs warn of this.)"
