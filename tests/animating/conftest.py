import os
import shutil

import pytest

from tests.animating.judging import JUDGE, judged
from thdp_guide.demo import station


@pytest.fixture(scope="package")
def crowd():
    return station(people=60)


@pytest.fixture(scope="package")
def judge():
    if not (shutil.which("node") and JUDGE.with_name("node_modules").is_dir()):
        missing = pytest.fail if os.environ.get("CI") else pytest.skip
        missing("needs Node.js with the glTF validator and three.js: make judges")
    return judged
