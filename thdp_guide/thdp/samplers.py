"""Two Markov chains with the same stationary distribution: the THDP posterior."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from thdp_guide.support.arrays import Array
from thdp_guide.thdp import blocked, crfl, franchise
from thdp_guide.thdp.corpus import Corpus
from thdp_guide.thdp.peaks import Peaks
from thdp_guide.thdp.priors import PeakPrior, Priors, tally
from thdp_guide.thdp.space import SPARE_FLOWS, Links, Space, arrange, no_links, seat_by_flow

_STARTING_PEAKS = (16, 6)  # of time and of speed; the chain adds and drops them
_WARM_UP_DRAWS = 5  # of the concentrations, so that they suit the first seating


class SpaceSampler:
    """The Chinese restaurant franchise on space alone, which is the burn-in."""

    def __init__(
        self,
        corpus: Corpus,
        priors: Priors,
        space: Space,
        concentration: Array,
        rng: Generator,
    ) -> None:
        self.corpus, self.priors, self.rng = corpus, priors, rng
        self.space, self.concentration = space, concentration
        self._no_links = no_links(len(corpus.word))
        self._sizes = tally(np.diff(corpus.offsets))

    @classmethod
    def start(cls, corpus: Corpus, priors: Priors, flow: Array, rng: Generator) -> "SpaceSampler":
        space = seat_by_flow(corpus.word, corpus.offsets, flow, corpus.words)
        sampler = SpaceSampler(corpus, priors, space, np.ones(2), rng)
        for _ in range(_WARM_UP_DRAWS):
            sampler.update_concentrations()
        return sampler

    @property
    def flow(self) -> Array:
        """Each observation's flow column."""
        return self.space.table_flow[self.space.seat]

    def linked_flow(self, side: int) -> Array:
        return self.space.table_flow[self.space.seat[self.corpus.linked[side]]]

    @property
    def peak_priors(self) -> tuple[PeakPrior, PeakPrior]:
        return self.priors.time, self.priors.speed

    def sweep(self) -> None:
        self._sweep_space(self._no_links)
        self._make_room()

    def reseat(self, flow: Array) -> None:
        """Put every customer in the given flow."""
        self.space = seat_by_flow(self.corpus.word, self.corpus.offsets, flow, self.corpus.words)

    def state(self) -> dict[str, Any]:
        return {"space": self.space._asdict(), "concentration": self.concentration}

    def restore(self, state: dict[str, Any]) -> None:
        self.space, self.concentration = Space(**state["space"]), state["concentration"]

    def _sweep_space(self, links: Links) -> None:
        for step in (blocked.customer_step, blocked.table_step):
            step(self.space, links, self.concentration, self.priors.word, self.rng)
        self.update_concentrations()

    def update_concentrations(self) -> None:
        tables, flows = self.space.counts[1], int(np.count_nonzero(self.space.tables))
        self.priors.update_concentrations(self.concentration, self._sizes, tables, flows, self.rng)

    def _make_room(self) -> bool:
        """Keep some spare flow columns, but few. Returns whether the columns changed."""
        space = self.space
        if SPARE_FLOWS <= space.counts[0] <= 4 * SPARE_FLOWS:
            return False
        words = self.corpus.words
        self.space = arrange(space.word, space.offsets, space.seat, space.table_flow, words)[0]
        return True


class LinkedSampler(SpaceSampler):
    """A sampler of all three HDPs, which takes over from the burn-in."""

    def __init__(self, burnt_in: SpaceSampler) -> None:
        super().__init__(
            burnt_in.corpus, burnt_in.priors, burnt_in.space, burnt_in.concentration, burnt_in.rng
        )

    def peaks(self, side: int) -> tuple[Array, Array]:
        """For time (0) or speed (1): each linked observation's peak, and the concentrations."""
        raise NotImplementedError

    def _starting_peaks(self, side: int) -> Array:
        level = self.corpus.levels[side]
        edges = np.quantile(level, np.linspace(0, 1, _STARTING_PEAKS[side] + 1)[1:-1])
        return np.searchsorted(edges, level).astype(np.int32)


class BlockedSampler(LinkedSampler):
    """Space stays collapsed; time and speed profiles are drawn. Far cheaper than CRFL."""

    def __init__(self, burnt_in: SpaceSampler) -> None:
        super().__init__(burnt_in)
        corpus = self.corpus
        self.sides = [
            Peaks.start(corpus.values[side], corpus.levels[side], self._starting_peaks(side))
            for side in range(2)
        ]
        self._levels = _by_customer(corpus, corpus.levels, np.int32)

    def sweep(self) -> None:
        columns = len(self.space.tables)
        for side, (peaks, prior) in enumerate(zip(self.sides, self.peak_priors, strict=True)):
            peaks.redraw(self.linked_flow(side), columns, prior, self.priors, self.rng)
        time, speed = (peaks.flow_density() for peaks in self.sides)
        self._sweep_space(Links(self._levels[0], self._levels[1], time, speed))
        for side, peaks in enumerate(self.sides):
            peaks.assign(self.linked_flow(side), self.rng)
        self._make_room()

    def peaks(self, side: int) -> tuple[Array, Array]:
        return self.sides[side].peak, self.sides[side].concentration

    def state(self) -> dict[str, Any]:
        return {**super().state(), "sides": [vars(peaks) for peaks in self.sides]}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self.sides = [Peaks(**side) for side in state["sides"]]


class LeagueSampler(LinkedSampler):
    """The paper's Chinese Restaurant Franchise League, with everything collapsed."""

    def __init__(self, burnt_in: SpaceSampler, selection: int | None = None) -> None:
        super().__init__(burnt_in)
        corpus = self.corpus
        self.selection = selection or len(corpus.word)
        self._link = _by_customer(corpus, [np.arange(len(one)) for one in corpus.linked], np.int64)
        self.league = [self._first_franchise(side) for side in range(2)]

    def sweep(self) -> None:
        for side in self.league:
            franchise.sweep(side, self.rng)
        league, word = (self.league[0], self.league[1]), self.priors.word
        crfl.customer_step(self.space, league, self._link, self.concentration, word, self.rng)
        crfl.table_step(
            self.space, league, self._link, self._no_links, self.concentration, word,
            self.selection, self.rng,
        )  # fmt: skip
        self.update_concentrations()
        moved = self._make_room()
        for index, side in enumerate(self.league):
            _, spare, tables = side.counts
            sizes, peaks = tally(side.restaurant_size), len(side.peak) - spare
            self.priors.update_concentrations(side.concentration, sizes, tables, peaks, self.rng)
            if moved or not franchise.SPARE_PEAKS <= spare <= 3 * franchise.SPARE_PEAKS:
                self.league[index] = self._franchise(index, side.seat, *self.peaks(index))

    def peaks(self, side: int) -> tuple[Array, Array]:
        seats = self.league[side]
        return seats.table[seats.seat, franchise.PEAK], seats.concentration

    def state(self) -> dict[str, Any]:
        return {**super().state(), "league": [side._asdict() for side in self.league]}

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self.league = [franchise.Franchise(**side) for side in state["league"]]

    def _first_franchise(self, side: int) -> franchise.Franchise:
        peak = self._starting_peaks(side)
        table = self.linked_flow(side) * (peak.max() + 1) + peak
        return self._franchise(side, table, peak, np.ones(2))

    def _franchise(
        self, side: int, table: Array, peak: Array, concentration: Array
    ) -> franchise.Franchise:
        value, columns = self.corpus.values[side][self.corpus.levels[side]], len(self.space.tables)
        flow, prior = self.linked_flow(side), self.peak_priors[side]
        return franchise.build(value, flow, table, peak, columns, concentration, prior)


def _by_customer(corpus: Corpus, of_linked: Sequence[Array], kind: type) -> Array:
    """For each side, a row that has these values at the linked customers, and -1 elsewhere."""
    table: Array = np.full((2, len(corpus.word)), -1, kind)
    for row, linked, values in zip(table, corpus.linked, of_linked, strict=True):
        row[linked] = values
    return table
