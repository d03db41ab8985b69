"""How often people are near each other, and how often they would be by chance."""

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.support.arrays import Array, offsets_of, owners_of, ranks_of
from thdp_guide.support.kernels import kernel

RING = 0.15  # metres: the width of a bin of the distance between two people
RINGS = 14
_PASSING = 0.5  # of the crowd's mean speed: the least relative speed of two who pass
_SHORTEST_TICK = 0.2  # seconds
_MAX_POINTS = 200_000
_MAX_AT_ONCE = 500  # people; a denser crowd is thinned
_AT_ONCE_BY_CHANCE = 60
_MET, _BY_CHANCE = 0, 1


def count_encounters(tracks: Tracks) -> Array:
    """Pairs, of shape (people, met or by chance, alongside or passing, rings of distance)."""
    rng = np.random.default_rng(0)
    entry = tracks.entry_time - tracks.t.min()
    stay = tracks.exit_time - tracks.entry_time
    tick = max(_SHORTEST_TICK, stay.sum() / _MAX_POINTS)
    first = np.ceil(entry / tick).astype(np.int64)
    offsets = offsets_of(np.floor((entry + stay) / tick).astype(np.int64) + 1 - first)
    counts = np.zeros((2, len(tracks), 2, RINGS))
    if offsets[-1] == 0:
        return counts.swapaxes(0, 1)
    person, age = owners_of(offsets), ranks_of(offsets)
    ticks = first[person] + age
    around = tracks.t.min() + ticks * tick + np.array([[-0.5], [0], [0.5]])
    before, xy, after = np.split(tracks.positions_at(np.tile(person, 3), around.ravel()), 3)
    velocity = after - before
    passing = _PASSING * np.hypot(*velocity.T).mean()
    period = max(len(person) // _AT_ONCE_BY_CHANCE, 1)
    by_chance = (rng.integers(period, size=len(tracks))[person] + age) % period
    thinning_draw = rng.random(len(tracks))[person]
    from_left = np.argsort(np.argsort(xy[:, 0]))
    for side, times in ((_MET, ticks), (_BY_CHANCE, by_chance)):
        _, moment, present = np.unique(times, return_inverse=True, return_counts=True)
        rows = np.flatnonzero(thinning_draw * np.average(present, weights=present) < _MAX_AT_ONCE)
        rows = rows[np.argsort(moment[rows] * len(person) + from_left[rows])]
        _count_pairs(moment[rows], person[rows], xy[rows], velocity[rows], passing, counts[side])
    return counts.swapaxes(0, 1)


@kernel
def _count_pairs(
    moment: Array, person: Array, xy: Array, velocity: Array, passing: float, counts: Array
) -> None:
    """Rows are in order of moment, then of x. All of a pair's counts go to one of the two."""
    reach = RING * RINGS
    for a in range(len(moment)):
        for b in range(a + 1, len(moment)):
            across, along = xy[b, 0] - xy[a, 0], xy[b, 1] - xy[a, 1]
            if moment[b] != moment[a] or across >= reach:
                break
            rings = np.sqrt(across * across + along * along) / RING
            if rings < RINGS and person[a] != person[b]:
                u, v = velocity[b, 0] - velocity[a, 0], velocity[b, 1] - velocity[a, 1]
                kind = 1 if u * u + v * v > passing * passing else 0
                counts[min(person[a], person[b]), kind, int(rings)] += 1
