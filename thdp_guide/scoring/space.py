"""The space aspect: where people walk, which way, and how many of them."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.scoring import phrasing
from thdp_guide.scoring.crowd import ScoredCrowd
from thdp_guide.scoring.distances import shares, stretched_jsd, surplus_jsd
from thdp_guide.scoring.measure import Measure
from thdp_guide.support.arrays import Array
from thdp_guide.thdp.codebook import ORIENTATIONS

_HEADINGS = ("heading +x", "heading +y", "heading -x", "heading -y", "standing")
_UNIT, _OCCUPANCY_UNIT, _GROUND_UNIT = 0.3, 0.2, 0.06  # bits
_ZONES_PER_ROOT, _ZONES = 0.25, (2, 12)  # zones for the root of the people, and their range
_ZONE_SAMPLE = 4000  # starts and goals
_FINE = 3  # cells of the ground to a side of the model's cell


def space_measures(real: ScoredCrowd, flow_names: list[str]) -> list[Measure]:
    measures = [_flows(flow_names), _occupancy(real), _ground(real)]
    return [*measures, _trips(real)] if real.has_ids else measures


def _flows(names: list[str]) -> Measure:
    def describe(simulated: Array, real: Array) -> list[str]:
        worst = phrasing.worst_bins(simulated, real, most=4)
        return [
            phrasing.too_many_or_few(ours, theirs, f"take {names[flow]}")
            for flow, ours, theirs in worst
        ]

    return Measure(
        "flows", lambda crowd: crowd.tally(crowd.flow, len(names)), stretched_jsd, _UNIT, describe
    )


def _occupancy(real: ScoredCrowd) -> Measure:
    codebook = real.posterior.codebook
    columns = len(codebook) + 1  # the last is for all cells where nobody was seen

    def tally(crowd: ScoredCrowd) -> csr_array:
        return crowd.tally(crowd.word % columns, columns, of_points=True)

    def describe(simulated: Array, real: Array) -> list[str]:
        word, ours, theirs = phrasing.worst_bins(simulated, real, among=len(codebook))[0]
        cell, heading = divmod(word, ORIENTATIONS)
        where = f"around {phrasing.place(codebook.centres[cell])}, {_HEADINGS[heading]}"
        return [phrasing.too_many_or_few(ours, theirs, f"are {where}", "all their time")]

    return Measure("occupancy", tally, stretched_jsd, _OCCUPANCY_UNIT, describe)


def _ground(real: ScoredCrowd) -> Measure:
    """The share of points where no other real person walked."""
    coarse = real.posterior.codebook
    empty = replace(coarse, cell_size=coarse.cell_size / _FINE, cells=coarse.cells[:0])
    grid = empty.extended(real.seen.xy)

    def cells(crowd: ScoredCrowd) -> Array:
        return grid.encode(crowd.seen.xy, crowd.seen.velocity) // ORIENTATIONS

    real_cells = cells(real)
    visits = real.tally(real_cells, len(grid.cells), of_points=True)
    visitors = np.append(np.bincount(visits.indices, minlength=len(grid.cells)), 0)

    def tally(crowd: ScoredCrowd) -> csr_array:
        walked = visitors[real_cells] > 1 if crowd is real else visitors[cells(crowd)] > 0
        return crowd.tally(walked.astype(int), 2, of_points=True)

    def describe(simulated: Array, real: Array) -> list[str]:
        pair = phrasing.against(shares(simulated)[0], shares(real)[0], "their time")
        return [f"agents walk where nobody else walked: {pair}"]

    return Measure("ground", tally, surplus_jsd, _GROUND_UNIT, describe)


def _trips(real: ScoredCrowd) -> Measure:
    """Origins and destinations, in k-means zones that do not depend on the model's flows."""
    from scipy.cluster.vq import kmeans, vq

    def ends(crowd: ScoredCrowd) -> Array:
        return np.r_[crowd.tracks.start, crowd.tracks.goal]

    rng = np.random.default_rng(0)
    wanted = int(np.clip(_ZONES_PER_ROOT * np.sqrt(real.parties), *_ZONES))
    zones = kmeans(rng.permutation(ends(real))[:_ZONE_SAMPLE], wanted, iter=4, rng=rng)[0]

    def tally(crowd: ScoredCrowd) -> csr_array:
        start, goal = np.split(vq(ends(crowd), zones)[0], 2)
        return crowd.tally(start * len(zones) + goal, len(zones) ** 2)

    def describe(simulated: Array, real: Array) -> list[str]:
        trip, ours, theirs = phrasing.worst_bins(simulated, real)[0]
        start, goal = (phrasing.place(zones[zone]) for zone in divmod(trip, len(zones)))
        return [phrasing.too_many_or_few(ours, theirs, f"go from near {start} to near {goal}")]

    return Measure("trips", tally, stretched_jsd, _UNIT, describe)
