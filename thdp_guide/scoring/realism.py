"""Scoring a simulation: aligning it with the real crowd, and making every comparison."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError
from thdp_guide.scoring.alignment import Extent, check_frame, clock_offset
from thdp_guide.scoring.cleaned_crowd import CleanedCrowd
from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.effect import REPEATS, WORTH_TELLING, Effect
from thdp_guide.scoring.faults import fault_effect
from thdp_guide.scoring.measure import Resampler
from thdp_guide.scoring.novelty import Novelty
from thdp_guide.scoring.presence import presence_effects
from thdp_guide.scoring.reference import RealSide, Reference
from thdp_guide.scoring.result import Score
from thdp_guide.scoring.verdict import Effects, interval_of, ranked_findings, realism_of
from thdp_guide.support.second_thread import second_thread
from thdp_guide.support.seeds import seed_sequence

ASPECTS = ("space", "time", "speed", "routes", "interaction", "company", "motion")
_COUNT_UNIT = np.log(1.5) ** 2  # so that half as many people again halve the aspect
_FEW_PARTIES = 30


def score(
    reference: Reference,
    tracks: Tracks,
    *,
    without: Iterable[str] = (),
    count: bool = False,
    time_offset: float | None = None,
    details: bool = True,
    seed: int = 0,
) -> Score:
    """Compare a simulation with the real crowd. See `Model.score`."""
    wanted = _wanted(without)
    _check(tracks, time_offset, seed)
    cleaned = CleanedCrowd.of(tracks)
    extent = Extent.of(cleaned.tracks)
    check_frame(extent, reference.extent)
    notes = []
    if time_offset is None:
        time_offset = clock_offset(extent.entries, reference.extent.entries)
        if time_offset:
            notes.append(
                f"The simulation has another clock: {time_offset:,.1f} s were added to its times "
                "(--time-offset)."
            )
    on_real_clock = replace(cleaned.tracks, t=cleaned.tracks.t + time_offset)
    dpd_imports = ["scipy.optimize", "sklearn.cluster"] if details else []
    # The products are small, and sums that are split among threads would depend on their number.
    with threadpool_limits(limits=1), second_thread(*dpd_imports) as start:
        simulated, real_side = reference.paired_with(on_real_clock, extent.rate)
        of_flows = start(_al_and_dpd, simulated, real_side, seed) if details else None
        effects = _effects(
            simulated, cleaned.thinned(), extent.rate.interval, real_side, wanted, seed
        )
        novelty = (
            real_side.known_walks.novelty(simulated.tracks) if simulated.has_ids else Novelty()
        )
        al, dpd = of_flows.result() if of_flows else ({}, {})
    people = {"real": _people(reference.tracks), "simulated": _people(tracks)}
    if count:
        effects["people"] = [_count_effect(people["simulated"], people["real"], seed)]
    if not effects:
        raise InputError("No aspect is left to score. Leave out fewer.")
    realism, aspects = realism_of(effects)
    low, high = interval_of(effects, min(simulated.parties, real_side.real.parties))
    notes += _blind_spots(simulated, real_side.real, wanted)
    return Score(
        realism=realism,
        interval=(min(low, realism), max(high, realism)),
        aspects=aspects,
        findings=ranked_findings(effects),
        people=people,
        al=al,
        dpd=dpd,
        time_offset=float(time_offset),
        notes=(*notes, *novelty.notes),
        novelty=novelty.ratio,
    )


def _effects(
    simulated: ScoredCrowd,
    cleaned: CleanedCrowd,
    interval: float,
    real_side: RealSide,
    aspects: list[str],
    seed: int,
) -> Effects:
    resampler = Resampler(real_side.real.parties, simulated.parties, seed)
    rng = np.random.default_rng([seed, 1])
    effects = {
        aspect: [
            resampler.effect(one, one.tally(simulated), real_side.tally(one))
            for one in real_side.measures.get(aspect, ())
        ]
        + [
            fault_effect(one, one.find(cleaned), real_side.sightings(interval)[one], rng)
            for one in real_side.checks.get(aspect, ())
        ]
        for aspect in aspects
    }
    if "time" in effects and simulated.has_ids:
        effects["time"] += presence_effects(simulated, real_side.real, rng)
    # A smaller crowd may be a random part of a larger one, in which companions were parted.
    whole = min(len(simulated.tracks) / len(real_side.real.tracks), 1) ** 2
    if "company" in effects:
        effects["company"] = [replace(e, lenient=whole * e.lenient) for e in effects["company"]]
    return {aspect: found for aspect, found in effects.items() if found}


def _al_and_dpd(
    simulated: ScoredCrowd, real_side: RealSide, seed: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    return real_side.held_out.al(simulated), real_side.held_out.dpd(simulated, seed)


def _count_effect(simulated: int | None, real: int | None, seed: int) -> Effect:
    """The squared log ratio of the counts, less its variance for Poisson counts, 1/a + 1/b."""
    if simulated is None or real is None:
        raise InputError(
            "Detections without ids do not tell how many people there are. Drop --count."
        )
    noise, ratio = 1 / simulated + 1 / real, np.log(simulated / real)
    resampled = np.random.default_rng(seed).normal(ratio, np.sqrt(noise), REPEATS)
    penalty, replicates = (np.maximum(x**2 - noise, 0) / _COUNT_UNIT for x in (ratio, resampled))
    finding = f"people: {real:,} real, {simulated:,} simulated"
    return Effect(float(penalty), replicates, replicates, [finding] * int(penalty >= WORTH_TELLING))


def _blind_spots(simulated: ScoredCrowd, real: ScoredCrowd, wanted: list[str]) -> list[str]:
    """What these two crowds cannot show."""
    notes = []
    if min(simulated.parties, real.parties) < _FEW_PARTIES:
        notes.append("With so few people only large faults show. Go by the interval.")
    if not real.has_ids:
        notes.append("Only space, time and speed are scored: the rest needs tracks with ids.")
    elif "interaction" in wanted and not all(c.social.apart.any() for c in (simulated, real)):
        notes.append("In one of the crowds nobody meets, so interaction can show no fault.")
    return notes


def _people(tracks: Tracks) -> int | None:
    return len(tracks) if tracks.velocity is None else None


def _wanted(without: Iterable[str]) -> list[str]:
    left_out = [without] if isinstance(without, str) else list(without)
    for name in left_out:
        if name not in ASPECTS:
            raise InputError(f"There is no aspect {name!r}. Choose from {', '.join(ASPECTS)}.")
    return [name for name in ASPECTS if name not in left_out]


def _check(tracks: Tracks, time_offset: float | None, seed: int) -> None:
    if not isinstance(tracks, Tracks):
        raise InputError(
            f"Only Tracks can be scored, not a {type(tracks).__name__}. Get them from "
            "thdp_guide.simulate, thdp_guide.read or Tracks.from_dataframe."
        )
    if not len(tracks):
        raise InputError("The simulation has no tracks, so there is nothing to score.")
    if time_offset is not None and not abs(time_offset) < 1e11:
        raise InputError(f"The time offset must be a number of seconds, not {time_offset}.")
    seed_sequence(seed)
