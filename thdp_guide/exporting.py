"""Writing a plan for another simulator, through the entry-point group thdp_guide.exporters."""

from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thdp_guide.errors import EngineError
from thdp_guide.support.files import PathLike, check_writable

if TYPE_CHECKING:
    from thdp_guide.core.plan import Plan


def export_plan(plan: "Plan", folder: PathLike, *, exporter: str = "menge", **options: Any) -> Path:
    """Write the project into `folder`, and return the file to run. `options` are the exporter's."""
    return Path(_entry(exporter).load()(plan, folder, **options))


def check_export(folder: PathLike, *, exporter: str = "menge") -> None:
    """Raise now what the folder would make an export raise, if the exporter's module can tell."""
    module = import_module(_entry(exporter).module)
    if hasattr(module, "check_folder"):
        check_writable(*module.check_folder(folder))


def _entry(exporter: str) -> EntryPoint:
    for entry in entry_points(group="thdp_guide.exporters", name=exporter):
        return entry
    raise EngineError(
        f"The exporter {exporter!r} is not installed. Install thdp-guide with pip, which "
        "registers its exporters."
    )
