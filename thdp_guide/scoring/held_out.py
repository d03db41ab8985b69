"""AL and DPD of a simulation, each beside the value that held-out real people get."""

from typing import Any

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.dpd import match_flows
from thdp_guide.scoring.likelihood import AL_KINDS, average_likelihoods
from thdp_guide.scoring.measure import noise_ratio
from thdp_guide.scoring.relearning import FittedFlows, part_of, relearn
from thdp_guide.scoring.result import DPD_KINDS
from thdp_guide.support.arrays import Array
from thdp_guide.thdp.observations import Observations

_OPTIMISM_SAMPLE = 15_000  # observations of each half that measure the optimism
# The priors smooth small flows, so DPD falls far more slowly with numbers than noise does.
# This power of the noise is empirical. It extrapolates from the two halves to the sizes at hand.
_DPD_POWER = 0.25


class HeldOut:
    """Flows learnt anew from each half of the real crowd, to be tried on the other half."""

    def __init__(self, real: ScoredCrowd, fitted: FittedFlows, fitted_on: Tracks) -> None:
        self._real, self._fitted, self._fitted_on = real, fitted, fitted_on
        rng = np.random.default_rng(0)
        self._place = rng.permutation(real.parties)[real.party]
        first = self._place < real.parties // 2
        masks = (first, ~first) if first.any() else (~first, ~first)
        halves = [part_of(real.at_model_rate, mask) for mask in masks]
        self._flows = [relearn(real.posterior, half, real.has_ids, rng) for half in halves]
        parts = [_thinned(half) for half in halves]
        tried = [[average_likelihoods(f.posterior, part) for part in parts] for f in self._flows]
        # A model's likelihood is optimistic for the people it was fitted on. Two-fold
        # cross-validation measures that ratio for half as many people, where its log is double.
        optimism = np.sqrt((tried[0][0] + tried[1][1]) / (tried[0][1] + tried[1][0] + 1e-300))
        self._al = average_likelihoods(real.posterior, real.at_model_rate) / optimism

    def al(self, simulated: ScoredCrowd) -> dict[str, dict[str, float]]:
        found = average_likelihoods(simulated.posterior, simulated.at_model_rate)
        return _side_by_side(AL_KINDS, found, self._al)

    def dpd(self, simulated: ScoredCrowd, seed: int) -> dict[str, Any]:
        fitted, rng = self._fitted, np.random.default_rng(seed)
        learnt = relearn(fitted.posterior, simulated.at_model_rate, simulated.has_ids, rng)
        matching = match_flows(fitted.posterior, learnt.posterior)
        pairs = [
            {
                "real_flow": int(real) + 1,
                "simulated_flow": int(other) + 1,
                "real_share": float(fitted.shares[real]),
                "simulated_share": float(learnt.shares[other]),
                **dict(zip(DPD_KINDS, distances.tolist(), strict=True)),
            }
            for real, other, distances in zip(
                matching.real, matching.other, matching.distances, strict=True
            )
        ]
        return {
            **_side_by_side(DPD_KINDS, matching.mean(fitted.shares), self._dpd(simulated, rng)),
            "pairs": pairs,
            "unmatched_real": _unmatched(fitted, self._fitted_on, matching.real),
            "unmatched_simulated": _unmatched(learnt, simulated.tracks, matching.other),
        }

    def _dpd(self, simulated: ScoredCrowd, rng: np.random.Generator) -> Array:
        """Of as many held-out real people as the simulation has."""
        real, (held, rest) = self._real, self._flows
        half = max(real.parties // 2, 1)
        number = min(simulated.parties, half)
        if number < half:
            few = part_of(real.at_model_rate, self._place < number)
            held = relearn(real.posterior, few, real.has_ids, rng)
        found = match_flows(rest.posterior, held.posterior).mean(rest.shares)
        return found * noise_ratio(simulated.parties, real.parties, number, half) ** _DPD_POWER


def _thinned(seen: Observations) -> Observations:
    return part_of(seen, np.arange(0, len(seen.offsets) - 1, len(seen) // _OPTIMISM_SAMPLE + 1))


def _side_by_side(kinds: tuple[str, ...], found: Array, real: Array) -> dict[str, Any]:
    rows = zip(kinds, found.tolist(), real.tolist(), strict=True)
    return {kind: {"simulated": ours, "real": theirs} for kind, ours, theirs in rows}


def _unmatched(flows: FittedFlows, tracks: Tracks, matched: Array) -> list[dict[str, Any]]:
    """Each with the median start and goal of its people."""
    return [
        {
            "flow": int(flow) + 1,
            "share": float(flows.shares[flow]),
            "start": np.median(tracks.start[flows.flow == flow], axis=0).tolist(),
            "goal": np.median(tracks.goal[flows.flow == flow], axis=0).tolist(),
        }
        for flow in np.setdiff1d(flows.flow, matched)
    ]
