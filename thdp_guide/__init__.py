"""Learn a crowd from a recording of real people, simulate it, and score the result.

`read` gives `Tracks`, from which `fit` learns a `Model`. `Model.sample` draws a `Plan` of agents,
`simulate` runs it, and `Model.score` compares the outcome with the real crowd.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from thdp_guide.support.version import __version__ as __version__

# Each name loads on first use, which keeps the command line quick to start. The API reference
# lists them in this order.
_MODULE_OF = {
    "read": "io",
    "fit": "fitting",
    "fit_behaviour": "fitting",
    "simulate": "simulation",
    "write": "io",
    "load": "model",
    "measure": "measuring.measurement",
    "animate": "animating",
    "compare": "comparing",
    "sweep": "tuning",
    "calibrate": "tuning",
    "Tracks": "core.tracks",
    "Model": "model",
    "Site": "site.site",
    "Demand": "demand.demand",
    "Behaviour": "behaviour.behaviour",
    "Routes": "routes.routes",
    "Plan": "core.plan",
    "Score": "scoring.result",
    "Measurement": "measuring.result",
    "Comparison": "comparing",
    "Spawner": "simulation",
    "Flow": "core.flows",
    "Entrance": "core.entrances",
    "Stop": "core.stops",
    "Zone": "core.zones",
    "Distribution": "behaviour.distribution",
    "Formation": "social.formation",
    "Anomaly": "core.flows",
    "Scene": "core.scene",
    "Geometry": "core.geometry",
    "Background": "core.scene",
    "FitSettings": "core.settings",
    "CrowdSettings": "core.settings",
    "EngineSettings": "core.settings",
    "Shutting": "core.events",
    "Evacuation": "core.events",
    "FitKeywords": "core.keywords",
    "CrowdKeywords": "core.keywords",
    "ThdpGuideError": "errors",
    "InputError": "errors",
    "EngineError": "errors",
    "ThdpGuideWarning": "errors",
    "ConvergenceWarning": "errors",
}

if TYPE_CHECKING:
    from thdp_guide.animating import animate as animate
    from thdp_guide.behaviour.behaviour import Behaviour as Behaviour
    from thdp_guide.behaviour.distribution import Distribution as Distribution
    from thdp_guide.comparing import Comparison as Comparison
    from thdp_guide.comparing import compare as compare
    from thdp_guide.core.entrances import Entrance as Entrance
    from thdp_guide.core.events import Evacuation as Evacuation
    from thdp_guide.core.events import Shutting as Shutting
    from thdp_guide.core.flows import Anomaly as Anomaly
    from thdp_guide.core.flows import Flow as Flow
    from thdp_guide.core.geometry import Geometry as Geometry
    from thdp_guide.core.keywords import CrowdKeywords as CrowdKeywords
    from thdp_guide.core.keywords import FitKeywords as FitKeywords
    from thdp_guide.core.plan import Plan as Plan
    from thdp_guide.core.scene import Background as Background
    from thdp_guide.core.scene import Scene as Scene
    from thdp_guide.core.settings import CrowdSettings as CrowdSettings
    from thdp_guide.core.settings import EngineSettings as EngineSettings
    from thdp_guide.core.settings import FitSettings as FitSettings
    from thdp_guide.core.stops import Stop as Stop
    from thdp_guide.core.tracks import Tracks as Tracks
    from thdp_guide.core.zones import Zone as Zone
    from thdp_guide.demand.demand import Demand as Demand
    from thdp_guide.errors import ConvergenceWarning as ConvergenceWarning
    from thdp_guide.errors import EngineError as EngineError
    from thdp_guide.errors import InputError as InputError
    from thdp_guide.errors import ThdpGuideError as ThdpGuideError
    from thdp_guide.errors import ThdpGuideWarning as ThdpGuideWarning
    from thdp_guide.fitting import fit as fit
    from thdp_guide.fitting import fit_behaviour as fit_behaviour
    from thdp_guide.io import read as read
    from thdp_guide.io import write as write
    from thdp_guide.measuring.measurement import measure as measure
    from thdp_guide.measuring.result import Measurement as Measurement
    from thdp_guide.model import Model as Model
    from thdp_guide.model import load as load
    from thdp_guide.routes.routes import Routes as Routes
    from thdp_guide.scoring.result import Score as Score
    from thdp_guide.simulation import Spawner as Spawner
    from thdp_guide.simulation import simulate as simulate
    from thdp_guide.site.site import Site as Site
    from thdp_guide.social.formation import Formation as Formation
    from thdp_guide.tuning import calibrate as calibrate
    from thdp_guide.tuning import sweep as sweep
else:
    # Type checkers must not see these: they would accept any misspelt name.
    __all__ = list(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
