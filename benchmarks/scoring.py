"""The realism score on held-out people, on spoilt copies of them, and on simulations.

    python -m benchmarks.scoring [grand-central] [forum]

Each recording is fitted on a random half. Needs THDP_GUIDE_DATA. The exit status is 1 if a
target is missed.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import thdp_guide
from benchmarks import damage
from benchmarks.baselines import straight_lines
from benchmarks.recordings import halves, recording
from benchmarks.targets import Figure, chosen_parts, show
from thdp_guide.core.tracks import Tracks
from thdp_guide.model import Model

MILD = 0.4  # of the full damage
Damage = tuple[Callable[[float], Tracks], tuple[str, ...]]  # and the aspects that may be lowest


def damages(model: Model, held: Tracks) -> dict[str, Damage]:
    return {
        "one route cloned": (partial(damage.cloned, held), ("space", "routes")),
        "straight lines": (partial(damage.straightened, held), ("routes",)),
        "speeds times 1.4": (partial(damage.hurried, held), ("speed",)),
        "reversed": (partial(damage.reversed_, held), ("space",)),
        "entries in a tenth": (partial(damage.pressed, held), ("time",)),
        "shifted by 3 m": (partial(damage.shifted, held), ("space",)),
        "busiest flows gone": (
            partial(damage.without_busiest, held, model.classify(held)),
            ("space",),
        ),
        "random walks": (partial(damage.wandering, held), ("routes",)),
    }


def realism(model: Model, tracks: Tracks) -> float:
    return model.score(tracks, details=False).realism


def real_people(model: Model, held: Tracks) -> Iterator[Figure]:
    yield "the other half", (top := realism(model, held)), ">= 85"
    fifth = np.sort(np.random.default_rng(0).permutation(len(held))[: len(held) // 5])
    yield "a fifth of it", realism(model, held.select(fifth)), ">= 80"
    for fps in (0.5, 1, 2.5, 25):
        resampled = held.resample(1 / fps)
        resampled = resampled.select(np.diff(resampled.offsets) > 1)  # as reading would
        yield f"change at {fps:g} frames a second", abs(realism(model, resampled) - top), "<= 3"


def show_damage(model: Model, held: Tracks, targeted: Callable[[str], bool]) -> int:
    top, missed = realism(model, held), 0
    print(f"  {'':24}{'full':>8}{'mild':>8}  lowest aspect")
    for name, (spoil, right) in damages(model, held).items():
        full, mild = model.score(spoil(1.0), details=False), realism(model, spoil(MILD))
        lowest = min(full.aspects, key=full.aspects.__getitem__)
        met = full.realism <= top - 20 and lowest in right and full.realism < mild < top
        note = "" if met else "  MISSED" if targeted(name) else "  (no target)"
        missed += not met and targeted(name)
        print(f"  {name:24}{full.realism:8.1f}{mild:8.1f}  {lowest}{note}", flush=True)
    return missed


def simulations(model: Model) -> Iterator[Figure]:
    paper = thdp_guide.fit(model.tracks, preset="paper").sample()
    straight = replace(straight_lines(model.tracks), scene=model.scene)
    default, *others = (
        realism(model, thdp_guide.simulate(plan)) for plan in (model.sample(), paper, straight)
    )
    yield "default guidance", default, ""
    for name, value in zip(("--preset paper", "straight lines"), others, strict=True):
        yield name, value, f"<= {default:.1f}"


def main() -> int:
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    missed = 0
    for scene in chosen_parts(__doc__, ["grand-central", "forum"]):
        train, held = halves(recording(scene))
        model = thdp_guide.fit(train)
        missed += show(f"{scene}: real people", real_people(model, held))
        # The Forum's flows run both ways alike, so a reversed crowd is much the same crowd.
        missed += show_damage(model, held, lambda name: (scene, name) != ("forum", "reversed"))  # noqa: B023
        missed += show(f"{scene}: simulations", simulations(model))
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
