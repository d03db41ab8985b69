import pytest

from tests.menge_export.plans import needs_menge, run_menge
from tests.menge_export.state_machine import play


@pytest.fixture(params=["player", pytest.param("menge", marks=needs_menge)])
def run(request):
    """Runs a project.xml, and gives the path of its output."""
    return run_menge if request.param == "menge" else lambda project: play(project.parent)
