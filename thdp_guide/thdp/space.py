"""The space HDP's seating: customers at tables, and a flow for each table."""

from math import log
from typing import NamedTuple

import numpy as np

from thdp_guide.support.arrays import Array, owners_of, ranks_of
from thdp_guide.support.kernels import kernel, vector_kernel

SPARE_FLOWS = 8
_FACTORS_A_FOLD = 24  # so many factors, each within 1e-12 to 1e12, cannot leave float64's range


class Space(NamedTuple):
    """Restaurant `j` owns the customers, and the table slots, `offsets[j]:offsets[j + 1]`.

    Flows live in columns. The empty ones form the stack `free`, whose top is "a new flow".
    """

    word: Array
    offsets: Array
    seat: Array  # each customer's table slot
    table_size: Array
    table_flow: Array
    slots_used: Array  # for each restaurant, one past its last table slot in use
    word_counts: Array  # (words, columns)
    customers: Array  # for each column
    tables: Array  # for each column
    free: Array
    counts: Array  # [columns in `free`, tables in all]


class Links(NamedTuple):
    """Each customer's time and speed level (-1: none), and their densities under each flow."""

    time: Array
    speed: Array
    time_density: Array  # (levels, columns)
    speed_density: Array


def seat_by_flow(word: Array, offsets: Array, flow: Array, words: int) -> Space:
    """A seating with one table for each flow in a restaurant."""
    flow = np.unique(flow, return_inverse=True)[1]
    flows = flow.max() + 1
    keys, table = np.unique(owners_of(offsets) * flows + flow, return_inverse=True)
    restaurant = keys // flows
    slots = offsets[restaurant] + ranks_of(np.searchsorted(restaurant, np.arange(len(offsets))))
    table_flow = np.zeros(len(word), np.int32)
    table_flow[slots] = keys % flows
    return arrange(word, offsets, slots[table], table_flow, words)[0]


def arrange(
    word: Array, offsets: Array, seat: Array, table_flow: Array, words: int
) -> tuple[Space, Array]:
    """Count a seating anew, with its flows packed to the left and spare columns beside them.

    Also returns the old column of each flow.
    """
    table_size = np.bincount(seat, minlength=len(word)).astype(np.int32)
    taken = np.flatnonzero(table_size)
    kept, packed = np.unique(table_flow[taken], return_inverse=True)
    table_flow = np.zeros(len(word), np.int32)
    table_flow[taken] = packed
    columns = (len(kept) + 2 * SPARE_FLOWS + 7) // 8 * 8
    pairs = word.astype(np.int64) * columns + table_flow[seat]
    word_counts = np.bincount(pairs, minlength=words * columns).reshape(words, columns)
    slots_used = offsets[:-1].astype(np.int32)
    slots_used[owners_of(offsets)[taken]] = taken + 1
    return Space(
        word=word.astype(np.int32),
        offsets=offsets.astype(np.int32),
        seat=seat.astype(np.int32),
        table_size=table_size,
        table_flow=table_flow,
        slots_used=slots_used,
        word_counts=word_counts.astype(np.float32),
        customers=word_counts.sum(axis=0).astype(float),
        tables=np.bincount(packed, minlength=columns).astype(float),
        free=np.arange(columns, dtype=np.int32)[::-1].copy(),
        counts=np.array([columns - len(kept), len(taken)], np.int64),
    ), kept


def no_links(customers: int) -> Links:
    levels, density = np.full(customers, -1, np.int32), np.ones((1, 1), np.float32)
    return Links(levels, levels, density, density)


def word_evidence(word_counts: Array, prior: float) -> Array:
    """The log marginal likelihood of the words in each column: a Dirichlet-multinomial."""
    from scipy.special import gammaln

    mass = len(word_counts) * prior
    rows, columns = np.nonzero(word_counts)
    terms = gammaln(word_counts[rows, columns].astype(float) + prior) - gammaln(prior)
    seen = np.bincount(columns, terms, minlength=word_counts.shape[1])
    return seen + gammaln(mass) - gammaln(word_counts.sum(axis=0, dtype=float) + mass)


@kernel
def add_table(tables: Array, counts: Array, flow: int) -> None:
    if tables[flow] == 0:
        counts[0] -= 1
    tables[flow] += 1
    counts[1] += 1


@kernel
def remove_table(tables: Array, counts: Array, free: Array, flow: int) -> None:
    tables[flow] -= 1
    counts[1] -= 1
    if tables[flow] == 0:
        free[counts[0]] = flow
        counts[0] += 1


@kernel
def open_table(space: Space, restaurant: int, flow: int) -> int:
    slot = space.offsets[restaurant]
    while space.table_size[slot] > 0:
        slot += 1
    space.slots_used[restaurant] = max(space.slots_used[restaurant], slot + 1)
    space.table_flow[slot] = flow
    add_table(space.tables, space.counts, flow)
    return slot


@kernel
def group_by_table(space: Space, restaurant: int, members: Array, ends: Array) -> None:
    """List a restaurant's customers table by table. Slot `s`'s stop at `members[ends[s]]`."""
    first, used = space.offsets[restaurant], space.slots_used[restaurant]
    while used > first and space.table_size[used - 1] == 0:
        used -= 1
    space.slots_used[restaurant] = used
    place = first
    for slot in range(first, used):
        ends[slot] = place
        place += space.table_size[slot]
    for customer in range(first, space.offsets[restaurant + 1]):
        slot = space.seat[customer]
        members[ends[slot]] = customer
        ends[slot] += 1


@kernel
def count_group(space: Space, group: Array, flow: int, sign: int) -> None:
    for customer in group:
        space.word_counts[space.word[customer], flow] += sign
    space.customers[flow] += sign * len(group)


@vector_kernel
def weigh_flows(
    space: Space,
    links: Links,
    group: Array,
    menu_concentration: float,
    prior: float,
    in_logs: bool,
    repeats: Array,
    work: Array,
) -> bool:
    """Put in `work[0]` each column's weight for a group that is counted nowhere.

    Products stand in for sums of logarithms, which is what makes a sweep fast. A large group
    gets logarithms in `work[1]` instead, as does any on request; the result says which.
    """
    counts, customers = space.word_counts, space.customers
    columns, mass = counts.shape[1], counts.shape[0] * prior
    for column in range(columns):
        work[0, column] = space.tables[column]
        work[1, column] = 0.0
        work[2, column] = 1.0
    if space.counts[0] > 0:
        work[0, space.free[space.counts[0] - 1]] = menu_concentration
    factors = 0
    for index in range(len(group)):
        customer = group[index]
        word = space.word[customer]
        extra, earlier = prior + repeats[word], mass + index
        repeats[word] += 1
        for column in range(columns):
            work[0, column] *= counts[word, column] + extra
            work[2, column] *= customers[column] + earlier
        factors += 1
        time, speed = links.time[customer], links.speed[customer]
        if time >= 0:
            for column in range(columns):
                work[0, column] *= links.time_density[time, column]
            factors += 1
        if speed >= 0:
            for column in range(columns):
                work[0, column] *= links.speed_density[speed, column]
            factors += 1
        last = index == len(group) - 1
        if (last and in_logs) or (factors >= _FACTORS_A_FOLD and not last):
            in_logs, factors = True, 0
            for column in range(columns):
                work[1, column] += log(work[0, column] / work[2, column])
                work[0, column] = work[2, column] = 1.0
    for customer in group:
        repeats[space.word[customer]] = 0
    for column in range(columns):
        work[0, column] /= work[2, column]
    return in_logs
