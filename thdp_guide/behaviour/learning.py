"""One behaviour, from the people of one recording or of several."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from thdp_guide.behaviour.behaviour import LARGE_GROUP, LINKED, SIZES, Behaviour, group_factor
from thdp_guide.behaviour.crowding import Crowding
from thdp_guide.behaviour.distribution import fit_distribution
from thdp_guide.behaviour.gait import FIGURES, LEAST_CHORD, PAUSE, SPEED, Gaits
from thdp_guide.behaviour.pauses import WalkedLegs
from thdp_guide.social.formation import GAP, Formation
from thdp_guide.social.passing import learn_passing
from thdp_guide.support.arrays import Array

# What the defaults count for: in the share in company, in the sizes, and in the slowing.
_PRIOR_PEOPLE, _PRIOR_GROUPS, _SLOWING_PEOPLE = 1, 4, 10
_UNLINKED_PEOPLE = 20  # whose figures count as independent, in the correlation


class Observed(NamedTuple):
    """What one recording shows of behaviour.

    Attributes:
        size: Of the party of each person in `gaits`. It is 0 where a track cannot show it.
        party: A label that is equal for companions.
        links: What `measure_links` gives.
        passes: What `count_passes` gives.
    """

    gaits: Gaits
    size: Array
    party: Array
    links: tuple[Array, Array]
    passes: Array
    tracked_twice: int
    crowding: Crowding


def learn_behaviour(recordings: Sequence[Observed]) -> Behaviour:
    """People count alike, whichever recording they are in. So do the recordings, in crowding."""
    usual = Behaviour()
    figures = np.concatenate([one.gaits.figures for one in recordings])
    size = np.concatenate([one.size for one in recordings])
    found = _company(size, figures[:, SPEED], usual)
    figures[:, SPEED] /= group_factor(found.get("group_slowing", 0), np.maximum(size, 1))
    meander = np.concatenate([one.gaits.meander for one in recordings])
    for name, values in zip((*FIGURES, "meander"), (*figures.T, meander), strict=True):
        if np.isfinite(values).any():
            found[name] = fit_distribution(values[np.isfinite(values)], getattr(usual, name))
    linked = np.c_[figures[:, :PAUSE], meander]
    found |= _correlation(np.split(linked, np.cumsum([len(one.size) for one in recordings])[:-1]))
    found["pause_rate"] = _pause_rate([one.gaits.legs for one in recordings])

    links, gaps = (
        np.concatenate(part) for part in zip(*(one.links for one in recordings), strict=True)
    )
    if len(links):
        found["formation"] = Formation.fit(links, gaps)
    passes = np.sum([one.passes for one in recordings], axis=0)
    if passes[0].any():
        found |= learn_passing(passes)._asdict()
    crowdings = [one.crowding.fitted for one in recordings]
    for name in {name for one in crowdings for name in one}:
        found[name] = float(np.mean([one[name] for one in crowdings if name in one]))
    fitted = tuple(name for name in usual.defaults if name in found)
    return replace(usual, **{"in_company": 0.0, **found}, fitted=fitted)


def company_notes(behaviour: Behaviour, observed: Observed) -> dict[str, Any]:
    """What a recording shows of groups and of giving way, as JSON values."""
    found = {name: getattr(behaviour, name) for name in ("clearance", "keep_right", "heedless")}
    found["passes"] = int(observed.passes[0].sum())
    size = observed.size[observed.size > 0]
    if not len(size):
        return found
    counts = np.bincount(size)
    return found | {
        "share": round(float(np.mean(size > 1)), 4),
        "groups": {str(k): int(counts[k] // k) for k in np.unique(size[size > 1])},
        "gap": round(float(behaviour.formation.usual[GAP]), 2),
        "tracked_twice": observed.tracked_twice,
    }


def _pause_rate(recordings: list[WalkedLegs]) -> float:
    """Those who only stand about are on no way, and count only if nobody else is there."""
    rows = []
    for legs in recordings:
        walks, ends = legs.walks, legs.walks.offsets[legs.offsets]
        chord = np.hypot(*(walks.xy[ends[1:] - 1] - walks.xy[ends[:-1]]).T)
        rows.append(np.c_[chord > LEAST_CHORD, legs.pause > 0, legs.total(walks.duration) / 60])
    on_way, pauses, minutes = np.concatenate(rows).T
    counted = on_way if on_way.any() else 1 - on_way
    # A learnt route's pauses are scaled by this rate, so it is 0 only if nobody ever stood.
    return float(max(pauses @ counted, pauses.any() / 2) / (minutes @ counted))


def _correlation(recordings: list[Array]) -> dict[str, Any]:
    """Of normal scores within each recording, so that differences between places add none."""
    from scipy.special import ndtri

    whole = [rows[np.isfinite(rows).all(axis=1)] for rows in recordings]
    scores = np.concatenate(
        [ndtri((rows.argsort(axis=0).argsort(axis=0) + 0.5) / len(rows)) for rows in whole]
    )
    if len(scores) < _UNLINKED_PEOPLE:
        return {}
    scatter = scores.T @ scores + _UNLINKED_PEOPLE * np.eye(len(LINKED))
    spread = np.sqrt(scatter.diagonal())
    return {"correlation": tuple((scatter / np.outer(spread, spread)).ravel().tolist())}


def _company(size: Array, speed: Array, usual: Behaviour) -> dict[str, Any]:
    """Nothing, if no track can show who stays with whom, as of detections without ids."""
    people = np.bincount(size, minlength=len(SIZES) + 1)[1:]
    if not people.any():
        return {}
    share = (people[1:].sum() + _PRIOR_PEOPLE * usual.in_company) / (people.sum() + _PRIOR_PEOPLE)
    if not people[1:].any():
        return {"in_company": float(share)}
    prior = np.array(usual.group_sizes)
    sizes = people[1:] + _PRIOR_GROUPS * prior / (prior / SIZES[1:]).sum()
    known = (size > 0) & np.isfinite(speed)
    larger = np.minimum(size[known], LARGE_GROUP).astype(float)
    larger -= larger.sum() / max(len(larger), 1)
    slowing = _SLOWING_PEOPLE * usual.group_slowing - larger @ np.log(speed[known])
    return {
        "in_company": float(share),
        "group_sizes": tuple((sizes / sizes.sum()).tolist()),
        "group_slowing": float(slowing / (larger @ larger + _SLOWING_PEOPLE)),
    }
