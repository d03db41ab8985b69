"""Models of formats 1 and 2, which hold their recording and no parts.

Their flows, walls and settings stay, and their parts are learnt from their tracks.
"""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from thdp_guide.behaviour.behaviour import engine_settings
from thdp_guide.core.flows import describe_flows
from thdp_guide.core.scene import scene_from_state
from thdp_guide.demand.arrivals import Arrivals
from thdp_guide.demand.learning import paper_demand
from thdp_guide.errors import ThdpGuideWarning
from thdp_guide.mending.walkers import flows_with_walkers, people_in
from thdp_guide.parts import PAPER_BEHAVIOUR, learn_crowd, learn_site, observe
from thdp_guide.recording import Recording
from thdp_guide.routes.paper.routes import PaperRoutes
from thdp_guide.support.archive import State


def upgraded(state: State) -> dict[str, Any]:
    """The four parts, the recording and the notes, and the flows if they have had to change."""
    recording, rng = Recording.from_state(state), np.random.default_rng(state["seed"])
    with warnings.catch_warnings(action="ignore", category=ThdpGuideWarning):  # The fit gave them.
        people = people_in(recording.tracks, False, rng)
    walkers, saved = people.walkers, state["guidance"]
    scene = scene_from_state({**state["tracks"]["scene"], **state["scene"]})
    site = replace(learn_site(people, rng, obstacles=False), scene=scene)
    found: dict[str, Any] = {"site": site, "recording": recording}
    if state["settings"].get("preset") == "paper":
        count = sum(flow["people"] for flow in state["flows"])
        demand = paper_demand(walkers, count, recording.posterior)
        return found | {
            "demand": replace(demand, arrivals=Arrivals(**saved["arrivals"])),
            "behaviour": PAPER_BEHAVIOUR,
            "routes": PaperRoutes.from_state(saved),
            "notes": {"company": {}, "crowding": {}} | state["notes"],
        }

    flow = recording.flow[np.unique(people.owner, return_index=True)[1]]
    flow = flow[np.isin(people.linked.names, walkers.names)]
    if len(np.unique(flow)) < len(recording.posterior):  # Detections were linked in another way.
        posterior, track_flow, flow = flows_with_walkers(recording.posterior, people, 1)
        found["recording"] = Recording(people.tracks, track_flow, posterior)
        found["flows"] = describe_flows(walkers, flow)
    with threadpool_limits(limits=1):
        demand, behaviour, routes, notes = learn_crowd(walkers, flow, observe(people), rng)
    # Saved settings stay in force, except those that made up for the speeds of format 1.
    engine = recording.tracks.scene.engine
    if state["notes"].get("crowding", {"in_targets": "format 1"}).get("in_targets") != "format 1":
        learnt, given = engine_settings(behaviour), scene.engine.model_dump(exclude_unset=True)
        engine = engine.updated(**{k: v for k, v in given.items() if v != getattr(learnt, k)})
    return found | {
        "site": replace(site, scene=replace(scene, engine=engine)),
        "demand": demand,
        "behaviour": behaviour,
        "routes": routes,
        "notes": state["notes"] | notes,
    }
