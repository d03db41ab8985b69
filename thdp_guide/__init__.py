"""Learn a crowd from a recording of real people, simulate it, and score the result.

The names in `__all__` are the public interface. They load on first use, which keeps the
command line quick to start.
"""

from importlib import import_module

__version__ = "0.1.0"

_HOMES = {
    "ConvergenceWarning": "errors",
    "EngineError": "errors",
    "EngineSettings": "settings",
    "Geometry": "geometry",
    "InputError": "errors",
    "Model": "model",
    "Plan": "guidance.plan",
    "Score": "scoring",
    "Spawner": "simulation",
    "ThdpGuideError": "errors",
    "ThdpGuideWarning": "errors",
    "Tracks": "tracks",
    "calibrate": "tuning",
    "fit": "fitting",
    "load": "model",
    "read": "io",
    "simulate": "simulation",
    "sweep": "tuning",
    "write": "io",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
