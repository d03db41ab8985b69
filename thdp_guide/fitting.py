"""From tracks to a model."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from threadpoolctl import threadpool_limits

from thdp_guide.behaviour.behaviour import Behaviour
from thdp_guide.behaviour.learning import learn_behaviour
from thdp_guide.core.flows import describe_flows
from thdp_guide.core.keywords import FitKeywords
from thdp_guide.core.settings import FitSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.demand.learning import paper_demand
from thdp_guide.errors import InputError, warn
from thdp_guide.mending.entrances import loose_ends
from thdp_guide.mending.walkers import flows_with_walkers, people_in
from thdp_guide.model import Model
from thdp_guide.parts import PAPER_BEHAVIOUR, learn_crowd, learn_site, least_people, observe
from thdp_guide.recording import Recording
from thdp_guide.routes.paper.routes import PaperRoutes
from thdp_guide.routes.routes import Routes
from thdp_guide.support.files import PathLike
from thdp_guide.support.second_thread import second_thread
from thdp_guide.support.seeds import seed_sequence
from thdp_guide.thdp.learn import learn_flows

_IMPORTS = ("scipy.sparse.csgraph", "sklearn.cluster")
_THDP_SHARE = 0.7  # of the work, for the progress bar


def fit(
    tracks: Tracks,
    *,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
    checkpoint: PathLike | None = None,
    scheduler: str | None = None,
    **settings: Unpack[FitKeywords],
) -> Model:
    """Learn a scene's flows, and from them its site, demand, behaviour and routes.

    Args:
        tracks: The real crowd.
        seed: The same seed gives the same model.
        progress: Called with the share of the work that is done.
        checkpoint: A file that is written every few seconds, and deleted at the end. If it is
            there at the start, the fit goes on from it.
        scheduler: The address of a Dask scheduler, on which the chains run.
        **settings: Any of `preset`, `cell_size`, `segments`, `burn_in`, `sweeps`,
            `customer_selection`, `chains` and `join_fragments`. They overrule the scene's, and
            `FitSettings` describes each.
    """
    chosen = _scene_settings(tracks).updated(**settings)
    paper = chosen.preset == "paper"
    flow_seed, parts_seed, mending_seed, site_seed = seed_sequence(seed).spawn(4)
    join = bool(chosen.join_fragments) if paper else chosen.join_fragments
    people = people_in(tracks, join, np.random.default_rng(mending_seed))
    walkers, rng = people.walkers, np.random.default_rng(parts_seed)
    # The products are small, and sums that are split among threads would depend on their number.
    with threadpool_limits(limits=1), second_thread(*_IMPORTS) as start:
        # What needs no flows and draws on no shared random numbers is worked out meanwhile.
        of_behaviour = None if paper else start(observe, people)
        of_site = start(
            lambda: learn_site(people, np.random.default_rng(site_seed), obstacles=not paper)
        )
        of_ends = start(loose_ends, walkers)
        learnt = learn_flows(
            walkers if people.detected else people.tracks,
            chosen,
            flow_seed,
            detected=people.detected,
            progress=progress and (lambda share: progress(_THDP_SHARE * share)),
            checkpoint=None if checkpoint is None else Path(checkpoint),
            scheduler=scheduler,
        )
        posterior, track_flow, flow = learnt.posterior, learnt.flow, learnt.flow
        least = 1 if paper else least_people(flow)
        if walkers is not people.tracks or np.bincount(flow).min() < least:
            posterior, track_flow, flow = flows_with_walkers(posterior, people, least)
        routes: Routes | PaperRoutes
        notes: dict[str, Any] = {"company": {}, "crowding": {}}
        if of_behaviour is None:
            demand, behaviour = paper_demand(walkers, len(walkers), posterior), PAPER_BEHAVIOUR
            routes = PaperRoutes.fit(walkers, flow, posterior, rng)
        else:
            demand, behaviour, routes, notes = learn_crowd(
                walkers, flow, of_behaviour.result(), rng
            )
        site, (starts, ends) = of_site.result(), of_ends.result()
    fragments = {**people.mends, "loose_starts": int(starts.sum()), "loose_ends": int(ends.sum())}
    model = Model(
        site=site,
        demand=demand,
        behaviour=behaviour,
        routes=routes,
        flows=describe_flows(walkers, flow),
        settings=chosen,
        seed=int(seed),
        notes={"convergence": learnt.convergence, "fragments": fragments, **notes},
        recording=Recording(people.tracks, track_flow, posterior),
    )
    if model.gives_away:
        warn(model.gives_away)
    if progress:
        progress(1.0)
    return model


def fit_behaviour(*recordings: Tracks, seed: int = 0) -> Behaviour:
    """Learn how people walk from one recording or from several, which may be of any places.

    Args:
        *recordings: Each is mended as `fit` would, and has its own tracker's noise taken out.
        seed: The same seed gives the same behaviour.
    """
    if not recordings:
        raise InputError("fit_behaviour needs a recording. Make one with thdp_guide.read.")
    rng = np.random.default_rng(seed_sequence(seed))
    crowds = (people_in(one, _scene_settings(one).join_fragments, rng) for one in recordings)
    with threadpool_limits(limits=1):
        return learn_behaviour([observe(people, always_free=True) for people in crowds])


def _scene_settings(tracks: Tracks) -> FitSettings:
    if not isinstance(tracks, Tracks):
        raise InputError(
            f"fit takes Tracks, not a {type(tracks).__name__}. Make them with thdp_guide.read "
            "or Tracks.from_dataframe."
        )
    return tracks.scene.fit
