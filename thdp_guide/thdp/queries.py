"""Questions to a posterior: which flows dominate a period, and which tracks are unusual."""

import numpy as np

from thdp_guide.core.flows import Anomaly
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError
from thdp_guide.support.arrays import Array
from thdp_guide.thdp.posterior import Posterior

Range = tuple[float, float]
_MIN_PROBABILITY = 1e-12
_MIN_EXCESS = 1e-9  # nats, so that the three shares of an ordinary track are defined too


def shares_given(posterior: Posterior, period: Range | None, speed: Range | None) -> Array:
    """By Bayes' rule, P(flow | period, speed) ~ weight P(period | flow) P(speed | flow)."""
    shares = posterior.weights.copy()
    for name, span, profiles in (
        ("period", period, posterior.time),
        ("speed", speed, posterior.speed),
    ):
        if span is None:
            continue
        if np.shape(span) != (2,) or not span[0] < span[1]:
            raise InputError(f"The {name} must be two numbers, the lower first, not {span!r}.")
        shares *= profiles.mass(np.array(span))[0]
    return shares / shares.sum() if shares.sum() > _MIN_PROBABILITY else np.zeros(len(shares))


def find_anomalies(posterior: Posterior, real: Tracks, tracks: Tracks, count: int) -> list[Anomaly]:
    """The tracks whose surprise in space, time and speed is furthest above the real median."""
    flow, surprise = _surprises(posterior, tracks)
    usual = np.median(surprise if tracks is real else _surprises(posterior, real)[1], axis=0)
    excess = np.maximum(surprise - usual, _MIN_EXCESS)
    total = excess.sum(axis=1)
    found = []
    for index in np.argsort(-total, kind="stable")[: max(count, 0)]:
        space, time, speed = (excess[index] / total[index]).tolist()
        found.append(
            Anomaly(
                track=str(tracks.names[index]),
                flow=int(flow[index]) + 1,
                surprise=float(total[index]),
                space=space,
                time=time,
                speed=speed,
            )
        )
    return found


def _surprises(posterior: Posterior, tracks: Tracks) -> tuple[Array, Array]:
    """Each track's flow, and its mean negative log likelihood there in space, time and speed."""
    seen = posterior.observe(tracks)
    flow = posterior.classify(seen)
    own = flow[seen.track]
    likelihood = np.c_[
        posterior.space[own, posterior.codebook.encode(seen.xy, seen.velocity)],
        posterior.time.density_in(own, seen.t),
        posterior.speed.density_in(own, seen.speed),
    ]
    total = np.add.reduceat(-np.log(np.maximum(likelihood, _MIN_PROBABILITY)), seen.offsets[:-1])
    return flow, total / np.diff(seen.offsets)[:, None]
