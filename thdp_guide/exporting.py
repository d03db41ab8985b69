"""Writing a plan for another simulator, through the entry-point group thdp_guide.exporters."""

from importlib.metadata import entry_points
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thdp_guide.errors import EngineError
from thdp_guide.support.files import PathLike

if TYPE_CHECKING:
    from thdp_guide.core.plan import Plan


def export_plan(plan: "Plan", folder: PathLike, *, exporter: str = "menge", **options: Any) -> Path:
    """Write the project into `folder`, and return the file to run. `options` are the exporter's."""
    for entry in entry_points(group="thdp_guide.exporters", name=exporter):
        return Path(entry.load()(plan, folder, **options))
    raise EngineError(
        f"The exporter {exporter!r} is not installed. Install thdp-guide with pip, which "
        "registers its exporters."
    )
