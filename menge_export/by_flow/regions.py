"""The places that agents start in, pass and leave at, and how they are kept clear of walls."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist

from menge_export.by_flow.walks import clusters
from thdp_guide.plugin import Array

_LANES = np.array([-1.3, 0, 1.3]), np.array([0.3, 0.4, 0.3])  # in standard deviations; shares
_ONE_LANE = 0.25  # metres of standard deviation, below which lanes would not show
_GOAL_SPREAD, _MOST_GOALS, _MOST_PLACES = 0.4, 4, 1000
_SAME_EXIT = 1.0, 2.0  # metres by which two narrow exits, and two wide ones, may differ
_OF_LENGTH = 0.1  # of the shorter route, which they may not differ by more than
_SMALLEST_START = 0.02  # metres to each side; agents on one point would never part


@dataclass(frozen=True, eq=False)
class GoalRegion:
    """An agent picks one of its points, by weight, and is there when within `reach` of that."""

    points: Array
    weights: Array
    reach: float
    middle: Array  # a point on free ground, towards which it narrows

    @property
    def shape(self) -> shapely.Geometry:
        return shapely.multipoints(self.points).convex_hull.buffer(self.reach, quad_segs=3)

    def narrowed(self, factor: float, least_reach: float) -> "GoalRegion":
        points = self.middle + factor * (self.points - self.middle)
        narrow = replace(self, points=points, reach=max(factor * self.reach, least_reach))
        if np.ptp(points, axis=0).max() < _ONE_LANE:
            return replace(narrow, points=self.middle[None], weights=np.ones(1))
        return narrow


@dataclass(frozen=True)
class Box:
    """A start region. Menge can draw a position only from an upright box."""

    low: Array
    high: Array

    @property
    def shape(self) -> shapely.Geometry:
        return shapely.box(*self.low, *self.high)

    def narrowed(self, factor: float, towards: Array) -> "Box":
        low, high = (towards + factor * (corner - towards) for corner in (self.low, self.high))
        return _at_least_small(low, high)


def start_box(starts: Array) -> Box:
    """The box with the mean and the variances of these points, but no larger than their bounds."""
    middle, half = starts.mean(axis=0), np.sqrt(3) * starts.std(axis=0)
    low, high = starts.min(axis=0), starts.max(axis=0)
    return _at_least_small(np.maximum(middle - half, low), np.minimum(middle + half, high))


def _at_least_small(low: Array, high: Array) -> Box:
    middle, half = (low + high) / 2, np.maximum((high - low) / 2, _SMALLEST_START)
    return Box(middle - half, middle + half)


def via_region(middle: Array, heading: Array, passing: Array, reach: float) -> GoalRegion:
    """Lanes side by side, as wide as the points at which people are `passing`."""
    left = np.array([-heading[1], heading[0]]) / max(np.hypot(*heading), 1e-9)
    spread = float(np.std(passing @ left))
    offsets, weights = _LANES if spread > _ONE_LANE else (np.zeros(1), np.ones(1))
    return GoalRegion(middle + spread * offsets[:, None] * left, weights, reach, middle)


def region_of(places: Array, reach: float) -> GoalRegion:
    """A few of the places stand for all. Unlike a mean, none of them can be inside a wall."""
    places = places[:: len(places) // _MOST_PLACES + 1]
    groups = [places[rows] for rows in clusters(places, _GOAL_SPREAD, _MOST_GOALS)]
    points = [own[np.hypot(*(own - own.mean(axis=0)).T).argmin()] for own in groups]
    weights = np.array([len(own) / len(places) for own in groups])
    return GoalRegion(np.array(points), weights, reach, points[0])


def shared_exits(ends: list[Array], lengths: Array, reach: float) -> list[GoalRegion]:
    """For the ends of routes with these lengths. Those alike get one exit, to be edited once."""
    marks = np.array([np.r_[own.mean(axis=0), own.std(axis=0)] for own in ends])
    label = np.zeros(1, int)
    if len(ends) > 1:
        pairs = np.array(np.triu_indices(len(ends), 1))
        allowed = np.clip(2 * np.hypot(*marks[:, 2:].T)[pairs].max(axis=0), *_SAME_EXIT)
        allowed = np.minimum(allowed, _OF_LENGTH * lengths[pairs].min(axis=0))
        label = fcluster(linkage(pdist(marks) / allowed, "complete"), 1, "distance")
    exits = {
        each: region_of(np.concatenate([ends[i] for i in np.flatnonzero(label == each)]), reach)
        for each in np.unique(label)
    }
    return [exits[each] for each in label]
