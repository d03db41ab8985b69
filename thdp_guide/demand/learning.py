"""The demand that a recording shows."""

import numpy as np

from thdp_guide.core.breaks import Breaks
from thdp_guide.core.tracks import Tracks, frame_interval
from thdp_guide.demand.arrivals import Arrivals, time_bins
from thdp_guide.demand.bursts import fit_regularity
from thdp_guide.demand.censoring import Censoring, all_at_once
from thdp_guide.demand.company import Company
from thdp_guide.demand.demand import Demand
from thdp_guide.demand.entry_rates import fit_arrivals
from thdp_guide.support.arrays import Array
from thdp_guide.thdp.posterior import Posterior

_PEOPLE_PER_SPAN = 100


def learn_demand(
    tracks: Tracks, flow: Array, party: Array, speed: Array, cut: Censoring, company: Company
) -> Demand:
    """Each person's `party` is a label, and their `speed` a logarithm."""
    entry, flows, enters = tracks.entry_time, flow.max() + 1, ~cut.present
    later = enters & ~cut.waiting
    arrivals = fit_arrivals(entry, flow, party, later, cut.waiting)
    entering = np.bincount(flow[enters], minlength=flows).astype(float)
    leaders = entry[later][np.unique(party[later], return_index=True)[1]]
    breaks = Breaks.of(tracks)
    return Demand(
        entering=entering,
        present=np.bincount(flow[cut.present], minlength=flows).astype(float),
        midway=float(cut.midway.sum() / max(cut.present.sum(), 1)),
        arrivals=arrivals,
        regularity=fit_regularity(
            leaders, frame_interval(tracks), arrivals.edges, entering @ arrivals.entered
        ),
        company=company,
        hurry=_hurry(entry, speed - (np.bincount(flow, speed) / np.bincount(flow))[flow]),
        end=float(tracks.exit_time.max()),
        breaks=np.c_[np.ceil(breaks.begin), np.floor(breaks.end)],  # nobody's own times
        usual_stay=round(float(np.median(tracks.exit_time - entry)), 1),
        at_once=all_at_once(tracks),
    )


def paper_demand(tracks: Tracks, people: int, posterior: Posterior) -> Demand:
    """THDP's own weights and time profiles. Everybody enters, and alone."""
    edges, recorded = time_bins(tracks.entry_time)
    return Demand(
        entering=people * posterior.weights,
        present=np.zeros(len(posterior)),
        midway=0.0,
        arrivals=Arrivals.from_rates(edges, posterior.time.mass(edges).T, recorded),
        regularity=None,
        company=Company.even(len(posterior)),
        hurry=np.zeros((1, 2)),
        end=float(tracks.exit_time.max()),
        breaks=np.column_stack(Breaks.of(tracks)),
        usual_stay=float(np.median(tracks.exit_time - tracks.entry_time)),
        at_once=all_at_once(tracks),
    )


def _hurry(entry: Array, speed: Array) -> Array:
    """The mean log speed in each span of time, shrunk towards none.

    By empirical Bayes, the share that is kept is 1 - sampling variance / observed variance.
    """
    spans = np.array_split(np.argsort(entry, kind="stable"), max(len(entry) // _PEOPLE_PER_SPAN, 1))
    times, means = np.transpose([(entry[span].mean(), speed[span].mean()) for span in spans])
    kept = max(1 - speed.var() / len(spans[0]) / max(means.var(), 1e-12), 0)
    return np.c_[times.round(), kept * means]
