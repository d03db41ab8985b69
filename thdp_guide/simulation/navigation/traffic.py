"""How long a way takes, with the crowds and the queues on it.

Everybody's target books them in at the necks that it crosses, for the time at which they would get
there at the usual speed. A neck serves its bookings in that order, at the flow of a door of its
width. So a queue is known before it has formed, and those who choose do not all rush to one door.

Between necks, people walk at the speed that the present density allows. The time at a neck is the
later of the two, since those who stand in its queue count in both.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from thdp_guide.site.edges import FIRST_ROW, NUMBER, length, next_crossing
from thdp_guide.social.speed_density import USUAL_SPEED, allowed_speed, share_kept
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_SLOT, _SLOTS = 0.5, 80  # seconds, and how many of them are booked ahead
_MOST_NECKS = 256  # that one person books
_STANDING = 0.2  # metres a second, below which a target makes a stop
_SLOWEST = 0.2  # of the usual speed; in a denser crowd, it is the queue that counts
_CELLS_A_PERSON = 64  # of 1 m in a hash table, whose size is then that of the crowd, not the site


class Traffic(NamedTuple):
    """`necks` is an `edge_tree`. `flow` and `booked` are by neck, and `density` by hashed cell."""

    necks: Array
    flow: Array
    booked: Array
    density: Array
    time_gap: float
    jam_density: float


class WayTimes(NamedTuple):
    """Of a way, in seconds: on an empty floor, in the traffic, and in its longest queue."""

    free: float
    taken: float
    queued: float


def no_traffic(
    necks: Array, flow: Array, people: int, time_gap: float, jam_density: float
) -> Traffic:
    booked, density = np.zeros((len(flow), _SLOTS)), np.zeros(_CELLS_A_PERSON * people + 1)
    return Traffic(necks, flow, booked, density, time_gap, jam_density)


@kernel
def count_in(traffic: Traffic, agents: Array, points: Array, rows: Array) -> None:
    for row in rows:
        agent = agents[row]
        for corner in range(4):
            cell, weight = _cell(traffic.density, agent.x, agent.y, corner)
            traffic.density[cell] += weight
        book(traffic.booked, arrivals(traffic.necks, way_ahead(agent, points)), 1)


@kernel
def next_stop(agent: Any, points: Array) -> int:
    """The row at which an agent's target next stands still, or else that of its goal."""
    for row in range(agent.cursor, agent.last):
        stride = length(points[row + 1, 1] - points[row, 1], points[row + 1, 2] - points[row, 2])
        if stride < _STANDING * (points[row + 1, 0] - points[row, 0]):
            return row
    return int(agent.last)


@kernel
def way_ahead(agent: Any, points: Array) -> Array:
    """The agent's place, and the points of its target up to its next stop."""
    way = np.empty((next_stop(agent, points) - agent.cursor + 1, 2))
    way[0, 0], way[0, 1] = agent.x, agent.y
    for k in range(1, len(way)):
        way[k, 0], way[k, 1] = points[agent.cursor + k, 1], points[agent.cursor + k, 2]
    return way


@kernel
def arrivals(necks: Array, way: Array) -> Array:
    """A row for each neck on the way: its number, and the seconds in which the way leads there."""
    due, count, free = np.empty((_MOST_NECKS, 2)), 0, 0.0
    for k in range(len(way) - 1):
        x, y, to_x, to_y = way[k, 0], way[k, 1], way[k + 1, 0], way[k + 1, 1]
        seconds = length(to_x - x, to_y - y) / USUAL_SPEED
        row, share = next_crossing(necks, FIRST_ROW, x, y, to_x, to_y)
        while row >= 0 and count < len(due):
            entry = _entry_of(due[:count], necks[row, NUMBER])
            due[entry, 0], due[entry, 1] = necks[row, NUMBER], free + share * seconds
            count = max(count, entry + 1)
            row, share = next_crossing(necks, row + 1, x, y, to_x, to_y)
        free += seconds
        if free > _SLOT * _SLOTS:
            break
    return due[:count]


@kernel
def _entry_of(due: Array, neck: float) -> int:
    """Its row, or else the number of rows."""
    entry = 0
    while entry < len(due) and due[entry, 0] != neck:
        entry += 1
    return entry


@kernel
def book(booked: Array, due: Array, people: int) -> None:
    for entry in range(len(due)):
        if due[entry, 1] < _SLOT * _SLOTS:
            booked[int(due[entry, 0]), int(due[entry, 1] / _SLOT)] += people


@kernel
def walked_on(
    traffic: Traffic, due: Array, so_far: WayTimes, x: float, y: float, to_x: float, to_y: float
) -> WayTimes:
    """The times after one more straight leg.

    `due` are the party's present bookings. By another way to the same neck, it keeps its turn.
    """
    free, taken, queued = so_far
    metres = length(to_x - x, to_y - y)
    steps, seconds, lost = int(metres) + 1, metres / USUAL_SPEED, 0.0
    for step in range(steps):
        share, density = (step + 0.5) / steps, 1e-9
        for corner in range(4):
            cell, weight = _cell(
                traffic.density, x + share * (to_x - x), y + share * (to_y - y), corner
            )
            density += weight * traffic.density[cell]
        if density > 0.5:
            allowed = allowed_speed(density, traffic.time_gap, traffic.jam_density)
            lost += (1 / max(share_kept(USUAL_SPEED, allowed), _SLOWEST) - 1) * seconds / steps
    taken += seconds + lost
    row, share = next_crossing(traffic.necks, FIRST_ROW, x, y, to_x, to_y)
    while row >= 0:
        neck = traffic.necks[row, NUMBER]
        entry = _entry_of(due, neck)
        arrival = due[entry, 1] if entry < len(due) else free + share * seconds
        wait = _wait(traffic.booked[int(neck)], traffic.flow[int(neck)], arrival)
        taken, queued = max(taken, arrival + wait + (1 - share) * seconds), max(queued, wait)
        row, share = next_crossing(traffic.necks, row + 1, x, y, to_x, to_y)
    return WayTimes(free + seconds, taken, queued)


@kernel
def _wait(booked: Array, flow: float, arrival: float) -> float:
    queue = 0.0
    for slot in range(int(min(arrival / _SLOT + 1, _SLOTS))):
        queue = max(queue + min(arrival / _SLOT - slot, 1.0) * (booked[slot] - flow * _SLOT), 0.0)
    return max(queue / flow - max(arrival - _SLOT * _SLOTS, 0.0), 0.0)


@kernel
def _cell(table: Array, x: float, y: float, corner: int) -> tuple[int, float]:
    """One of the four cells round a point, and its bilinear weight."""
    column, row = math.floor(x) + corner % 2, math.floor(y) + corner // 2
    weight = (1 - abs(x - column)) * (1 - abs(y - row))
    return (column * 73856093 ^ row * 19349663) % len(table), weight
