"""Learning the four parts of a model from people whose flows are known."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from thdp_guide.behaviour.behaviour import Behaviour, logs_of
from thdp_guide.behaviour.crowding import learn_crowding
from thdp_guide.behaviour.gait import SPEED, measure_gaits
from thdp_guide.behaviour.learning import Observed, company_notes, learn_behaviour
from thdp_guide.behaviour.pauses import legs_of
from thdp_guide.core.settings import EngineSettings
from thdp_guide.core.tracks import Tracks, frame_interval
from thdp_guide.core.walks import step_for, walks_of
from thdp_guide.demand.censoring import Censoring
from thdp_guide.demand.company import Company
from thdp_guide.demand.demand import Demand, hurry_at
from thdp_guide.demand.learning import learn_demand
from thdp_guide.mending.entrances import find_entrances
from thdp_guide.mending.walkers import People
from thdp_guide.routes.knots import knots_of
from thdp_guide.routes.learning import Walkers, learn_routes
from thdp_guide.routes.pooling import MOST_POOLED
from thdp_guide.routes.routes import Routes
from thdp_guide.routes.trips import trips_of
from thdp_guide.site.obstacles import find_obstacles
from thdp_guide.site.site import Site
from thdp_guide.site.walkable import Ground
from thdp_guide.social.encounters import Encounters
from thdp_guide.social.formation import measure_links
from thdp_guide.social.passing import count_passes
from thdp_guide.support.arrays import Array
from thdp_guide.support.limits import LEAST_PEOPLE

# In the paper everybody walks alone, and only the engine keeps agents apart.
PAPER_BEHAVIOUR = Behaviour(
    in_company=0, clearance=0, heedless=0, time_gap=0, radius=EngineSettings().radius
)


def least_people(flow: Array) -> int:
    """The fewest that a flow may have: five, unless the recording is too small for that."""
    rare = np.bincount(flow)[flow] < LEAST_PEOPLE
    return 1 if rare.mean() > MOST_POOLED else LEAST_PEOPLE


def learn_site(people: People, rng: Generator, *, obstacles: bool) -> Site:
    """Where the scene has no walls, the holes in the ground may become `obstacles`."""
    walkers = people.walkers
    walks, scene = walks_of(walkers, step_for(frame_interval(walkers))), people.tracks.scene
    ground = Ground.fit(walks.xy, walks.offsets, rng)
    if obstacles and not scene.geometry:
        found = find_obstacles(ground, walks.xy, walks.offsets)
        scene = replace(scene, geometry=scene.geometry.with_obstacles(found))
    return Site(
        scene=scene,
        ground=ground.shared_by(LEAST_PEOPLE, walks.xy, walks.offsets),
        entrances=find_entrances(people.linked),
        projection=people.tracks.notes.get("projection"),
    )


def observe(people: People, *, always_free: bool = False) -> Observed:
    """Speeds are free ones, except in a jam that cannot be simulated for lack of its walls."""
    walkers, encounters = people.walkers, Encounters(people.tracks)
    # Everybody takes up room, also those from whom no route is learnt.
    present = Encounters(walkers) if people.detected else encounters
    crowding = learn_crowding(present, people.tracks.scene.engine)
    own, step = np.isin(present.tracks.names, walkers.names), step_for(frame_interval(walkers))
    if always_free or "in_targets" not in crowding.notes:
        walkers = crowding.meant.select(own)
    size, party = np.zeros(len(walkers), np.int64), np.arange(len(walkers))
    if not people.detected:
        groups = encounters.groups
        size, party = (groups.size * encounters.telling)[own], groups.label[own]
    gaits = measure_gaits(legs_of(walkers, step), step)
    gaits.meander[walkers.scene.geometry.crossed_by(walkers.start, walkers.goal)] = np.nan
    return Observed(
        gaits=gaits,
        size=size,
        party=party,
        links=measure_links(encounters.moments, encounters.groups),
        passes=count_passes(encounters.moments, encounters.groups),
        tracked_twice=int(encounters.groups.repeated.sum()),
        crowding=crowding,
    )


def learn_crowd(
    walkers: Tracks, flow: Array, observed: Observed, rng: Generator
) -> tuple[Demand, Behaviour, Routes, dict[str, Any]]:
    """The default preset's. Also returns the model's notes on company and crowding."""
    behaviour = learn_behaviour([observed])
    if "in_targets" in observed.crowding.notes:
        behaviour = replace(behaviour, time_gap=0)
    gaits, entry, flows = observed.gaits, walkers.entry_time, flow.max() + 1
    size, known = np.maximum(observed.size, 1), observed.size > 0

    usual, company = (behaviour.in_company, np.array(behaviour.group_sizes)), Company.even(flows)
    if known.any():
        company = Company.fit(size[known], flow[known], entry[known], flows, *usual)
    logs, cut = logs_of(behaviour, gaits.figures, size), Censoring.of(walkers, flow)
    demand = learn_demand(walkers, flow, observed.party, logs[:, SPEED], cut, company)

    logs[:, SPEED] -= hurry_at(demand, entry)
    knots = knots_of(gaits.legs.walks, gaits.legs.offsets)
    people = Walkers(
        flow=flow,
        trips=trips_of(knots, demand.arrivals.normal_scores(flow, entry), logs, gaits.jitter),
        knots=knots,
        pause=gaits.legs.pause,
        whole=cut.whole,
        together=size > 1,
        expected_company=1 - company.size_shares(flow, entry, *usual, 1)[:, 0],
    )
    routes = learn_routes(
        people, rng, behaviour=behaviour,
        frame_interval=frame_interval(walkers), noise_gain=gaits.noise_gain,
    )  # fmt: skip
    notes = {"company": company_notes(behaviour, observed), "crowding": observed.crowding.notes}
    return demand, behaviour, routes, notes
