import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def opentraj():
    """OpenTraj's `datasets` folder. Its siblings `formats` and `menge` hold other real files."""
    folder = os.environ.get("THDP_GUIDE_DATA")
    if not folder:
        pytest.skip("needs real recordings: set THDP_GUIDE_DATA to OpenTraj's datasets folder")
    return Path(folder).resolve()
