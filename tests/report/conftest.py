import io
import os
import shutil
import warnings
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import thdp_guide
from thdp_guide.core.scene import Background, Scene
from thdp_guide.demo import station
from thdp_guide.report import playback, write_report

HOSTILE = "</script><b>x"


@pytest.fixture(scope="session")
def model():
    """A third of the demo's people, with markup wherever users' text can go."""
    tracks = station().select(np.arange(0, 600, 3))
    scene = replace(tracks.scene, name=HOSTILE, credit=f"<!-- $\\x$ {{{{ 1 }}}} &amp; {HOSTILE}")
    names = [f"{HOSTILE}{name}" for name in tracks.names]
    return thdp_guide.fit(replace(tracks, names=names, scene=scene))


@pytest.fixture(scope="session")
def simulated(model):
    with warnings.catch_warnings(action="ignore", category=thdp_guide.ThdpGuideWarning):
        return thdp_guide.simulate(model.sample(seed=1))


@pytest.fixture(scope="session")
def score(model, simulated):
    return model.score(simulated)


@pytest.fixture(scope="session")
def report(model, simulated, score, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(model, path, simulated=simulated, score=score)
    return path


@pytest.fixture(scope="session")
def square():
    """Fourteen flows across a square in map coordinates, over two days of Unix time."""
    rng = np.random.default_rng(0)
    people, along = np.arange(14 * 20), np.linspace(-1, 1, 24)
    heading = np.exp(2j * np.pi * (people % 14) / 14)[:, None]
    places = heading * (14 * along + 7j + rng.normal(0, 0.3, (len(people), 1)) * 1j)
    t = 1_700_000_000 + rng.uniform(0, 2 * 86400, (len(people), 1)) + 11 * along
    tracks = thdp_guide.Tracks.from_arrays(
        np.repeat(people, 24), t.ravel(), 5e5 + places.real.ravel(), 6e6 + places.imag.ravel()
    )
    file = io.BytesIO()
    Image.new("RGB", (40, 40), "green").save(file, "PNG")
    to_world = np.array([[1, 0, 5e5 - 20], [0, -1, 6e6 + 20], [0, 0, 1]])
    scene = Scene(clock="unix", background=Background(file.getvalue(), to_world))
    return thdp_guide.fit(replace(tracks, scene=scene))


@pytest.fixture(scope="session")
def thinned_report(square, tmp_path_factory):
    """With too little room for the playback, and a simulation whose clock starts at 0."""
    path = tmp_path_factory.mktemp("thinned") / "report.html"
    from_zero = replace(square.tracks, t=square.tracks.t - square.tracks.t.min())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(playback, "_BUDGET", 20_000)
        write_report(square, path, simulated=from_zero)
    return path


@pytest.fixture(scope="session")
def browser():
    missing = pytest.fail if os.environ.get("CI") else pytest.skip
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        missing("needs a browser: put chromium on the PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        missing("needs Playwright: pip install playwright")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])


@pytest.fixture(scope="session")
def tab(browser):
    return browser.new_page()


@pytest.fixture
def visit(tab):
    """Opens a page from disk. The test fails if the page logs anything or asks for anything."""
    complaints, requests, opened = [], [], []
    listeners = {
        "console": lambda message: complaints.append(message.text),
        "pageerror": lambda error: complaints.append(str(error)),
        "request": lambda request: requests.append(request.url),
    }

    def open_page(path, width=1280):
        opened.append(path.as_uri())
        tab.set_viewport_size({"width": width, "height": 900})
        tab.goto("about:blank")
        tab.goto(path.as_uri())
        tab.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == opened
