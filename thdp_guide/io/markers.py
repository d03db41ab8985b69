"""Motion capture's several markers on one person, in a wide table, as that one person."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
from scipy.sparse.csgraph import connected_components

from thdp_guide.io.evidence import y_is_height
from thdp_guide.io.person_columns import BODY_PART, label_of, plain_name
from thdp_guide.io.source import Source
from thdp_guide.support.arrays import Array

_LAST_PART = re.compile(r"(.*?)[\W_]*([^\W\d_]*[ _]?\d*)")
# The codes are those of the usual full-body marker set.
_MARKER = re.compile(
    rf"marker|(?<![a-z])({BODY_PART}|[lr](fhd|bhd|sho|elb|wr[ab]|asi|psi|kne|ank|hee|toe))(?![a-z])"
)
# Metres within which columns are one person's, by how plainly their names say so.
_CALLED_MARKERS, _OF_A_SUBJECT, _ALIKE, _UNRELATED = 2.0, 0.45, 0.3, 0.2
_DOUBT = 1.5  # times that reach, within which they may be either
_MOST = 0.7  # of the columns must keep near another; in a jam, some people do
_SAMPLES = 30


def join_markers(
    source: Source, points: Mapping[str, Array], headings: Mapping[str, str], metres: float
) -> dict[str, Array]:
    """Each person's x, y and any z in all rows, from those of each name with its heading."""
    groups: dict[str, dict[str, float]] = {}
    for name, heading in headings.items():
        subject, reach = _subject(label_of(heading))
        groups.setdefault(subject, {})[name] = reach
    for name in headings.keys() & groups.keys():  # A rigid body has columns beside its markers'.
        for group in groups.values():
            group.pop(name, None)
        groups[name][name] = _UNRELATED
    if next(iter(points.values())).shape[1] < 3:  # With no height, it is no motion capture.
        groups.pop("", None)
    if not (groups := {subject: group for subject, group in groups.items() if len(group) > 1}):
        return dict(points)
    # A marker that is not seen may be written as zeros.
    seen = {n: np.where(p.any(axis=1, keepdims=True), p, np.nan) for n, p in points.items()}
    ground, people = [0, 2 if _has_y_up(list(seen.values())) else 1], dict(points)
    for subject, group in groups.items():
        places = {headings[name]: seen[name][:, ground] @ [metres, metres * 1j] for name in group}
        bodies = list(_bodies(source, places, max(group.values())))
        for body in (body for body in bodies if len(body) > 1):
            names = np.array(list(group))[body].tolist()
            for name in names:
                del people[name]
            is_whole = subject and len(bodies) == 1 and subject not in people
            people[subject if is_whole else names[0]] = _middle([seen[name] for name in names])
    return people


def _subject(label: str) -> tuple[str, float]:
    """Whose marker a label may name, as in "Ann:LSHO" or "Helmet 2 - 1", and its reach."""
    subject, colon, marker = label.rpartition(":")
    if not colon and (parts := _LAST_PART.fullmatch(label[:200])):
        subject, marker = parts.groups()
    if not (subject := plain_name(subject)):
        return "", _UNRELATED
    if _MARKER.search(marker.casefold()):
        return subject, _CALLED_MARKERS
    return subject, _OF_A_SUBJECT if colon and not marker.strip().isdecimal() else _ALIKE


def _has_y_up(points: list[Array]) -> bool:
    tracks = [own[np.isfinite(own).all(axis=1)] for own in points]
    tracks = [own[:: len(own) // 1000 + 1] for own in tracks]
    ids = np.repeat(np.arange(len(tracks)), list(map(len, tracks)))
    is_enough = len(ids) > 2 and tracks[0].shape[1] > 2
    return is_enough and y_is_height(ids, np.concatenate(tracks), named=True)


def _bodies(source: Source, places: Mapping[str, Array], reach: float) -> Iterator[Array]:
    """The sets of columns that keep together nearly all the time, by their places in `places`."""
    ground = np.array(list(places.values()))
    apart = np.full((len(ground),) * 2, np.inf)
    for at, own in enumerate(ground):
        if len(rows := np.flatnonzero(np.isfinite(own))):
            rows = rows[:: len(rows) // _SAMPLES + 1]
            distances = np.abs(ground[:, rows] - own[rows])
            beside = np.isfinite(distances).mean(axis=1) > 0.5
            apart[at, beside] = np.nanquantile(distances[beside], 0.9, axis=1)
    near = (apart < _DOUBT * reach) & ~np.eye(len(apart), dtype=bool)
    if near.any(axis=1).sum() < _MOST * np.isfinite(apart.diagonal()).sum():
        return iter(())
    count, body = connected_components(apart < reach, directed=False)
    for one, other in np.argwhere(near & (body[:, None] != body))[:1]:
        raise source.error(
            f"the columns {list(places)[one]!r} and {list(places)[other]!r} keep within "
            f"{apart[one, other]:.2f} m, and may be two people or two markers on one. Keep one "
            "marker's columns for each person. If they are people, save a table of id,t,x,y."
        )
    return (np.flatnonzero(body == number) for number in range(count))


def _middle(markers: list[Array]) -> Array:
    """The markers' mean. A hidden one keeps its place among the others, so that nobody jumps."""
    points = np.array(sorted(markers, key=lambda own: np.isnan(own).sum()))
    together = np.logical_and.accumulate(np.isfinite(points).all(axis=2))
    if not (count := together.any(axis=1).sum()):
        return points[0]
    points, whole = points[:count], np.flatnonzero(together[count - 1])
    offsets = points[:, whole] - points[:, whole].mean(axis=0)
    rows = np.arange(points.shape[1])
    middles = points - np.apply_along_axis(lambda own: np.interp(rows, whole, own), 1, offsets)
    return np.nansum(middles, axis=0) / np.isfinite(middles).sum(axis=0)
