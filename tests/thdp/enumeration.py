"""The exact THDP posterior of a few observations, by listing every seating.

Shares no code or formula with the samplers: evidence is a multivariate t or a Dirichlet-
multinomial from SciPy, and concentrations are integrated out by quadrature.
"""

from collections import Counter
from functools import cache
from itertools import product
from math import factorial, prod

import numpy as np
from scipy import integrate, special, stats


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for index in range(len(rest)):
            yield [*rest[:index], [items[0], *rest[index]], *rest[index + 1 :]]


def canonical(labels):
    """Labels renumbered by first appearance."""
    seen = {}
    return tuple(seen.setdefault(label, len(seen)) for label in labels)


def labels_of(blocks):
    return canonical(n for _, n in sorted((i, n) for n, block in enumerate(blocks) for i in block))


@cache
def concentration_moment(tables, sizes, prior, power):
    def integrand(value):
        density = stats.gamma.pdf(value, prior[0], scale=1 / prior[1])
        return density * value ** (tables + power) / prod(special.poch(value, n) for n in sizes)

    return integrate.quad(integrand, 0, np.inf)[0]


def seatings(restaurants, evidence, prior):
    """Yield (dishes as lists of customers, tables, weight, means of the two concentrations)."""
    sizes = tuple(sorted(map(len, restaurants)))
    for split in product(*(partitions(list(customers)) for customers in restaurants)):
        tables = [table for restaurant in split for table in restaurant]
        for menu in partitions(tables):
            dishes = [sorted(c for table in dish for c in table) for dish in menu]
            levels = ((len(tables), sizes), (len(menu), (len(tables),)))
            mass = [concentration_moment(*level, prior, 0) for level in levels]
            means = [concentration_moment(*level, prior, 1) for level in levels]
            weight = prod(factorial(len(block) - 1) for block in tables + menu) * prod(mass)
            weight *= prod(evidence(tuple(dish)) for dish in dishes)
            yield dishes, len(tables), weight, np.divide(means, mass)


def posterior(corpus, priors):
    """Exact marginals by name, and the posterior means of the six concentrations."""

    @cache
    def word_evidence(dish):
        counts = np.bincount(corpus.word[list(dish)], minlength=corpus.words)
        orders = factorial(len(dish)) / prod(map(factorial, counts))
        base = np.full(corpus.words, priors.word)
        return stats.dirichlet_multinomial.pmf(counts, base, len(dish)) / orders

    def peak_evidence(side, prior):
        value = dict(
            zip(corpus.linked[side], corpus.values[side][corpus.levels[side]], strict=True)
        )

        @cache
        def evidence(dish):
            shape = prior.scale / prior.shape * (np.eye(len(dish)) + 1 / prior.strength)
            t = stats.multivariate_t(np.zeros(len(dish)), shape, df=2 * prior.shape)
            return float(t.pdf([value[customer] for customer in dish]))

        return evidence

    evidences = peak_evidence(0, priors.time), peak_evidence(1, priors.speed)

    @cache
    def linked_side(side, flows):
        restaurants = [[c for c in flow if c in corpus.linked[side]] for flow in flows]
        found, means = Counter(), 0
        for dishes, _, weight, mean in seatings(
            [r for r in restaurants if r], evidences[side], priors.concentration
        ):
            found[labels_of(dishes)] += weight
            means += weight * mean
        return found, means / found.total()

    marginals = {name: Counter() for name in ("flows", "tables", "time", "speed", "unsplit")}
    concentrations = np.zeros(6)
    restaurants = np.split(np.arange(len(corpus.word)), corpus.offsets[1:-1])
    for flows, tables, weight, mean in seatings(restaurants, word_evidence, priors.concentration):
        sides = [linked_side(side, tuple(sorted(map(tuple, flows)))) for side in range(2)]
        weight *= prod(found.total() for found, _ in sides)
        marginals["flows"][labels_of(flows)] += weight
        marginals["tables"][tables] += weight
        if tables == len(restaurants):
            marginals["unsplit"][labels_of(flows)] += weight
        concentrations += weight * np.r_[mean, sides[0][1], sides[1][1]]
        for name, (found, _) in zip(("time", "speed"), sides, strict=True):
            for peaks, share in found.items():
                marginals[name][peaks] += weight * share / found.total()
    return marginals, concentrations / marginals["flows"].total()
