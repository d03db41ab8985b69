"""The Chinese Restaurant Franchise League's steps on the space HDP (He et al., 2020).

`link[c]` is space customer `c`'s index in the time and speed franchises, or -1.
"""

from math import log

import numpy as np
from numpy.random import Generator

from thdp_guide.arrays import Array
from thdp_guide.jit import kernel, widen
from thdp_guide.thdp.draws import exponentiate, pick
from thdp_guide.thdp.franchise import (
    PEAK,
    Franchise,
    choose_seat,
    preference,
    seat,
    taste,
    unseat,
)
from thdp_guide.thdp.space import (
    Links,
    Space,
    add_table,
    count_party,
    group_by_table,
    open_table,
    remove_table,
    weigh_flows,
)

League = tuple[Franchise, Franchise]


@kernel
def customer_step(
    space: Space, league: League, link: Array, concentration: Array, prior: float, rng: Generator
) -> None:
    """Take each observation out of all three HDPs, and seat it anew."""
    alpha, gamma = concentration[0], concentration[1]
    counts, size, table_flow = space.word_counts, space.table_size, space.table_flow
    words, columns = counts.shape
    work = np.empty((2, 3, max(len(league[0].peak), len(league[1].peak))))
    liking, menu, weights = np.empty(columns), np.empty(columns), np.empty(len(size))
    for restaurant in range(len(space.slots_used)):
        first = space.offsets[restaurant]
        for customer in range(first, space.offsets[restaurant + 1]):
            word, slot = space.word[customer], widen(space.seat[customer])
            counts[word, table_flow[slot]] -= 1
            space.customers[table_flow[slot]] -= 1
            size[slot] -= 1
            if size[slot] == 0:
                remove_table(space.tables, space.counts, space.free, table_flow[slot])

            new_flow = space.free[space.counts[0] - 1] if space.counts[0] else -1
            for flow in range(columns):
                menu[flow] = gamma if flow == new_flow else space.tables[flow]
                liking[flow] = (counts[word, flow] + prior) / (
                    space.customers[flow] + words * prior
                )
            for side in range(2 if link[customer] >= 0 else 0):
                franchise, tastes = league[side], work[side]
                unseat(franchise, link[customer])
                fresh = taste(franchise, link[customer], tastes)
                for flow in range(columns):
                    if menu[flow] > 0:
                        liking[flow] *= preference(franchise, flow, fresh, tastes)

            seated, on_menu, count = 0.0, 0.0, space.slots_used[restaurant] - first
            for index in range(count):
                weights[index] = size[first + index] * liking[table_flow[first + index]]
                seated += weights[index]
            for flow in range(columns):
                menu[flow] *= liking[flow]
                on_menu += menu[flow]
            # The paper's new-table term leaves out this normaliser.
            draw = rng.random() * (seated + alpha * on_menu / (space.counts[1] + gamma))
            if draw < seated:
                slot = first + pick(weights, count, draw)
            else:
                slot = open_table(space, restaurant, pick(menu, columns, rng.random() * on_menu))
            flow = widen(table_flow[slot])
            space.seat[customer] = slot
            size[slot] += 1
            counts[word, flow] += 1
            space.customers[flow] += 1
            for side in range(2 if link[customer] >= 0 else 0):
                choose_seat(league[side], link[customer], flow, work[side], rng)


@kernel
def table_step(
    space: Space,
    league: League,
    link: Array,
    no_links: Links,
    concentration: Array,
    prior: float,
    selection: int,
    rng: Generator,
) -> None:
    """Draw every table's flow anew, moving its time and speed customers with it.

    The paper scores those customers one by one, at most `selection` of them, as if they were
    independent. Here that is the proposal of a Metropolis-Hastings step, which makes it exact.
    """
    words, columns = space.word_counts.shape
    members, ends = np.empty_like(space.seat), np.empty_like(space.seat)
    repeats, work, guess = np.zeros(words, np.int32), np.empty((3, columns)), np.empty(columns)
    tastes = np.empty((3, max(len(league[0].peak), len(league[1].peak))))
    linked, places = np.empty(len(link), np.int64), np.empty((2, len(link), 2), np.int64)
    for restaurant in range(len(space.slots_used)):
        group_by_table(space, restaurant, members, ends)
        for slot in range(space.offsets[restaurant], space.slots_used[restaurant]):
            if space.table_size[slot] == 0:
                continue
            party = members[ends[slot] - space.table_size[slot] : ends[slot]]
            old, count = widen(space.table_flow[slot]), 0
            for customer in party:
                if link[customer] >= 0:
                    linked[count] = link[customer]
                    count += 1
            guests = linked[:count]
            count_party(space, party, old, -1)
            remove_table(space.tables, space.counts, space.free, old)
            weigh_flows(space, no_links, party, concentration[1], prior, True, repeats, work)

            guess[:] = 0
            stride = max(1.0, count / selection)
            shift = rng.random() * stride
            for side in range(2):
                franchise = league[side]
                _withdraw(franchise, guests, places[side])
                for index in range(min(count, selection)):
                    guest = guests[min(int(shift + index * stride), count - 1)]
                    fresh = taste(franchise, guest, tastes)
                    for flow in range(columns):
                        if work[1, flow] > -np.inf:
                            guess[flow] += log(preference(franchise, flow, fresh, tastes))
            for flow in range(columns):
                work[1, flow] += guess[flow]
            new = pick(work[0], columns, rng.random() * exponentiate(work[1], work[0]))

            if new != old:
                odds = guess[old] - guess[new]
                for side in range(2):
                    odds -= _restore(league[side], guests, old, places[side], tastes, True)
                    _leave(league[side], guests)
                    odds += _invite(league[side], guests, new, tastes, rng)
                if log(rng.random() + 1e-300) >= odds:
                    new = old
                    for side in range(2):
                        _leave(league[side], guests)
            if new == old:
                for side in range(2):
                    _restore(league[side], guests, old, places[side], tastes, False)
            space.table_flow[slot] = new
            add_table(space.tables, space.counts, new)
            count_party(space, party, new, 1)


@kernel
def _leave(franchise: Franchise, guests: Array) -> None:
    for index in range(len(guests) - 1, -1, -1):
        unseat(franchise, guests[index])


@kernel
def _withdraw(franchise: Franchise, guests: Array, places: Array) -> None:
    for index in range(len(guests)):
        places[index, 0] = franchise.seat[guests[index]]
        places[index, 1] = franchise.table[places[index, 0], PEAK]
    _leave(franchise, guests)


@kernel
def _restore(
    franchise: Franchise, guests: Array, flow: int, places: Array, tastes: Array, scored: bool
) -> float:
    """Undo `_withdraw`. If `scored`, returns the sum of the guests' log predictive densities."""
    total = 0.0
    for index in range(len(guests)):
        if scored:
            fresh = taste(franchise, guests[index], tastes)
            total += log(preference(franchise, flow, fresh, tastes))
        seat(franchise, guests[index], flow, places[index, 0], places[index, 1])
    return total


@kernel
def _invite(franchise: Franchise, guests: Array, flow: int, tastes: Array, rng: Generator) -> float:
    """Seat the guests in turn. Returns the sum of their log predictive densities."""
    total = 0.0
    for guest in guests:
        total += log(preference(franchise, flow, taste(franchise, guest, tastes), tastes))
        choose_seat(franchise, guest, flow, tastes, rng)
    return total
