"""The default sweep over the space HDP, given drawn time and speed profiles.

With each flow's profiles drawn, not integrated out, a customer's time and speed cost two table
look-ups. Empty columns hold draws from the prior, and a flow that dies goes back on top of
them, so births and deaths are exact (the re-use scheme of Favaro and Teh, 2013).
"""

import numpy as np
from numpy.random import Generator

from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel, vector_kernel
from thdp_guide.thdp.draws import exponentiate, pick
from thdp_guide.thdp.space import (
    Links,
    Space,
    add_table,
    count_group,
    group_by_table,
    open_table,
    remove_table,
    weigh_flows,
)


@vector_kernel
def _total(weights: Array) -> float:
    total = 0.0
    for index in range(len(weights)):
        total += weights[index]
    return total


@kernel
def customer_step(
    space: Space, links: Links, concentration: Array, prior: float, rng: Generator
) -> None:
    """Seat every customer anew, by collapsed Gibbs sampling.

    A table's weight is its size * P(word | flow) p(time | flow) p(speed | flow). That of a new
    table is alpha times the mean of the same over the flows, weighted by their tables.
    """
    word_of, offsets, seat, size, table_flow, used, counts, customers, tables, free, totals = space
    time_of, speed_of, time_density, speed_density = links
    alpha, gamma = concentration[0], concentration[1]
    words, columns = counts.shape
    mass = words * prior
    weights, work = np.empty(len(seat)), np.empty((3, columns))
    repeats, group = np.zeros(words, np.int32), np.empty(1, np.int32)
    # No flow has more tables than customers, which bounds the weight of a new table.
    new_table_bound = np.empty(words)
    for word in range(words):
        new_table_bound[word] = alpha * (_total(counts[word]) + columns * prior + gamma / words)
    time_maxima, speed_maxima = _row_maxima(time_density), _row_maxima(speed_density)

    for restaurant in range(len(used)):
        first = offsets[restaurant]
        for customer in range(first, offsets[restaurant + 1]):
            word, slot = word_of[customer], seat[customer]
            time, speed = time_of[customer], speed_of[customer]
            flow = table_flow[slot]
            counts[word, flow] -= 1
            customers[flow] -= 1
            size[slot] -= 1
            if size[slot] == 0:
                remove_table(tables, totals, free, flow)

            seated, count = 0.0, used[restaurant] - first
            for index in range(count):
                flow = table_flow[first + index]
                weight = size[first + index] * (counts[word, flow] + prior)
                weight /= customers[flow] + mass
                if time >= 0:
                    weight *= time_density[time, flow]
                if speed >= 0:
                    weight *= speed_density[speed, flow]
                weights[index] = weight
                seated += weight
            bound = new_table_bound[word] / (totals[1] + gamma)
            if time >= 0:
                bound *= time_maxima[time]
            if speed >= 0:
                bound *= speed_maxima[speed]

            # The sum over all flows is needed only when the draw falls within the bound.
            draw, slot = rng.random() * (seated + bound), -1
            if draw >= seated:
                group[0] = customer
                weigh_flows(space, links, group, gamma, prior, False, repeats, work)
                menu = _total(work[0])
                new_table = alpha * menu / (totals[1] + gamma)
                if draw >= seated + new_table:
                    draw = rng.random() * (seated + new_table)
                if draw >= seated:
                    slot = open_table(
                        space, restaurant, pick(work[0], columns, rng.random() * menu)
                    )
            if slot < 0:
                slot = first + pick(weights, count, draw)
            flow = table_flow[slot]
            seat[customer] = slot
            size[slot] += 1
            counts[word, flow] += 1
            customers[flow] += 1


@kernel
def table_step(
    space: Space, links: Links, concentration: Array, prior: float, rng: Generator
) -> None:
    """Draw every table's flow anew: by the flow's tables * the likelihood of all its customers."""
    words, columns = space.word_counts.shape
    members, ends = np.empty_like(space.seat), np.empty_like(space.seat)
    repeats, work = np.zeros(words, np.int32), np.empty((3, columns))
    weights, logs = work[0], work[1]
    for restaurant in range(len(space.slots_used)):
        group_by_table(space, restaurant, members, ends)
        for slot in range(space.offsets[restaurant], space.slots_used[restaurant]):
            if space.table_size[slot] == 0:
                continue
            group = members[ends[slot] - space.table_size[slot] : ends[slot]]
            count_group(space, group, space.table_flow[slot], -1)
            remove_table(space.tables, space.counts, space.free, space.table_flow[slot])
            if weigh_flows(space, links, group, concentration[1], prior, False, repeats, work):
                total = exponentiate(logs, weights)
            else:
                total = _total(weights)
            flow = pick(weights, columns, rng.random() * total)
            space.table_flow[slot] = flow
            add_table(space.tables, space.counts, flow)
            count_group(space, group, flow, 1)


@vector_kernel
def _row_maxima(table: Array) -> Array:
    maxima = np.zeros(len(table))
    for row in range(len(table)):
        highest = table[row, 0]
        for column in range(table.shape[1]):
            highest = table[row, column] if table[row, column] > highest else highest
        maxima[row] = highest
    return maxima
