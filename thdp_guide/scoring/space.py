"""The space aspect: where people walk, which way, and how many of them."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from thdp_guide.arrays import Array
from thdp_guide.scoring import words
from thdp_guide.scoring.crowd import Crowd
from thdp_guide.scoring.distances import jsd, mismatch, shares
from thdp_guide.scoring.likelihood import likelihood_measure
from thdp_guide.scoring.measure import Measure
from thdp_guide.thdp.codebook import ORIENTATIONS

_HEADINGS = ("heading +x", "heading +y", "heading -x", "heading -y", "standing")
_UNIT, _OCCUPANCY_UNIT, _GROUND_UNIT = 0.3, 0.2, 0.15  # bits
_FINE = 3  # cells of the ground to a side of the model's cell


def space_measures(real: Crowd, flow_names: list[str]) -> list[Measure]:
    measures = [_flows(flow_names), _occupancy(real), _ground(real), likelihood_measure("space")]
    return [*measures, _trips(real)] if real.has_ids else measures


def _flows(names: list[str]) -> Measure:
    def describe(simulated: Array, real: Array) -> list[str]:
        worst = words.worst_bins(simulated, real, most=4)
        return [f"{names[flow]}: {words.both_shares(*pair)}" for flow, *pair in worst]

    return Measure(
        "flows", lambda crowd: crowd.tally(crowd.flow, len(names)), mismatch, _UNIT, describe
    )


def _occupancy(real: Crowd) -> Measure:
    codebook = real.posterior.codebook
    columns = len(codebook) + 1  # the last is for all cells where nobody was seen

    def tally(crowd: Crowd) -> csr_array:
        return crowd.tally(crowd.word % columns, columns, of_points=True)

    def describe(simulated: Array, real: Array) -> list[str]:
        word, *pair = words.worst_bins(simulated, real, among=len(codebook))[0]
        cell, heading = divmod(word, ORIENTATIONS)
        where = f"around {words.place(codebook.centres[cell])}, {_HEADINGS[heading]}"
        return [f"{where}: {words.both_shares(*pair, of='points')}"]

    return Measure("occupancy", tally, mismatch, _OCCUPANCY_UNIT, describe)


def _ground(real: Crowd) -> Measure:
    """The share of points where no other real person walked."""
    coarse = real.posterior.codebook
    empty = replace(coarse, cell_size=coarse.cell_size / _FINE, cells=coarse.cells[:0])
    grid = empty.extended(real.seen.xy)

    def cells(crowd: Crowd) -> Array:
        return grid.encode(crowd.seen.xy, crowd.seen.velocity) // ORIENTATIONS

    real_cells = cells(real)
    visits = real.tally(real_cells, len(grid.cells), of_points=True)
    visitors = np.append(np.bincount(visits.indices, minlength=len(grid.cells)), 0)

    def tally(crowd: Crowd) -> csr_array:
        walked = visitors[real_cells] > 1 if crowd is real else visitors[cells(crowd)] > 0
        return crowd.tally(walked.astype(int), 2, of_points=True)

    def distance(simulated: Array, real: Array) -> Array:
        return jsd(simulated, real) * (shares(simulated)[..., 0] > shares(real)[..., 0])

    def describe(simulated: Array, real: Array) -> list[str]:
        pair = words.both_shares(shares(simulated)[0], shares(real)[0], of="points")
        return [f"where nobody else walked: {pair}"]

    return Measure("ground", tally, distance, _GROUND_UNIT, describe)


def _trips(real: Crowd) -> Measure:
    """Origins and destinations, in zones that do not depend on the model's flows."""
    from scipy.cluster.vq import kmeans, vq

    def ends(crowd: Crowd) -> Array:
        tracks = crowd.tracks
        return tracks.xy[np.r_[tracks._first, tracks._last]]

    rng = np.random.default_rng(0)
    wanted = int(np.clip(np.sqrt(real.people) / 4, 2, 12))
    zones = kmeans(rng.permutation(ends(real))[:4000], wanted, iter=4, rng=rng)[0]

    def tally(crowd: Crowd) -> csr_array:
        start, goal = np.split(vq(ends(crowd), zones)[0], 2)
        return crowd.tally(start * len(zones) + goal, len(zones) ** 2)

    def describe(simulated: Array, real: Array) -> list[str]:
        trip, *pair = words.worst_bins(simulated, real)[0]
        start, goal = (words.place(zones[zone]) for zone in divmod(trip, len(zones)))
        return [f"trips from near {start} to near {goal}: {words.both_shares(*pair)}"]

    return Measure("trips", tally, mismatch, _UNIT, describe)
