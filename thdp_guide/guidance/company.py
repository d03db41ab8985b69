"""Adding to a fitted guidance how its people behave towards each other.

This needs only the tracks and their flows, which every saved model holds.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from thdp_guide.core.settings import EngineSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.guidance.default.guidance import DefaultGuidance
from thdp_guide.guidance.default.parties import Parties
from thdp_guide.guidance.drawing import Guidance
from thdp_guide.social.encounters import Encounters
from thdp_guide.social.formation import GAP
from thdp_guide.support.arrays import Array


def learn_company(
    guidance: Guidance, encounters: Encounters, meant: Tracks, flow: Array, engine: EngineSettings
) -> tuple[Guidance, EngineSettings, dict[str, Any]]:
    """The guidance with parties, the settings with giving way, and what was found as JSON values.

    `meant` are the tracks at their free speeds. Settings that the user gave stay. The paper's
    method has neither part, and gets none.
    """
    if not isinstance(guidance, DefaultGuidance):
        return guidance, engine, {}
    groups, passing, people = encounters.groups, encounters.passing, encounters.telling
    learnt = {name: getattr(passing, name) for name in ("clearance", "keep_right", "heedless")}
    engine = engine.updated(**{k: v for k, v in learnt.items() if k not in engine.model_fields_set})
    found: dict[str, Any] = {**learnt, "passes": passing.passes}
    if people.any():  # Detections without ids, for one, cannot show who stays with whom.
        size = groups.size[people]
        with threadpool_limits(limits=1):
            formation = encounters.formation
            parties = Parties.fit(
                guidance.route_model.routes, meant.select(people), flow[people], size, formation
            )
        guidance = replace(guidance, parties=parties)
        counts = np.bincount(size)
        found |= {
            "share": round(float(np.mean(size > 1)), 4),
            "groups": {str(k): int(counts[k] // k) for k in np.unique(size[size > 1])},
            "gap": round(float(formation.usual[GAP]), 2),
            "tracked_twice": int(groups.repeated.sum()),
        }
    return guidance, engine, found
