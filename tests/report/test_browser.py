"""The page in headless Chromium. `visit` fails a test on any console message or request."""

import ast
import base64
import io
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageColor

import thdp_guide
from tests.crowds import tracks_of
from thdp_guide.report import write_report
from thdp_guide.report.clock import Clock
from thdp_guide.report.figure_data import FigureData
from thdp_guide.report.style import INK, SOLID, flow_colour

PLAYERS = "#playback canvas.map"


def pictures(page, selector):
    return page.eval_on_selector_all(selector, "all => all.map(canvas => canvas.toDataURL())")


def all_differ(before, after):
    return len(before) > 0 and all(a != b for a, b in zip(before, after, strict=True))


def slide(page, selector, value):
    move = "(slider, to) => { slider.value = to; slider.dispatchEvent(new Event('input')) }"
    page.eval_on_selector(selector, move, value)


def drag(page, selector, start, end):
    page.locator(selector).scroll_into_view_if_needed()
    box = page.locator(selector).bounding_box()
    from_x, to_x = (box["x"] + 8 + share * (box["width"] - 16) for share in (start, end))
    page.mouse.move(from_x, box["y"] + 25)
    page.mouse.down()
    page.mouse.move(to_x, box["y"] + 25, steps=2)
    page.mouse.up()


def frames(page, count):
    for _ in range(count):
        page.evaluate("new Promise(requestAnimationFrame)")


def now(page):
    return page.evaluate("data.playback.start + byId('scrub').valueAsNumber")


def present(page):
    return [int(text.split()[0]) for text in page.locator(".present").all_inner_texts()]


def inside(tracks, time):
    spans = tracks.to_dataframe().groupby("id", sort=False)["t"].agg(["min", "max"])
    return ((spans["min"] <= time) & (time <= spans["max"])).to_numpy()


def test_play_moves_both_crowds_and_pause_stops_them(visit, report):
    page = visit(report)
    before, opening = pictures(page, PLAYERS), now(page)
    page.click("#play")
    frames(page, 6)
    page.click("text=Pause")
    paused, time = pictures(page, PLAYERS), now(page)
    assert all_differ(before, paused) and time > opening
    frames(page, 3)
    assert pictures(page, PLAYERS) == paused and now(page) == time


def test_the_clock_runs_at_the_chosen_speed(visit, report):
    page = visit(report)
    page.select_option("#rate", "8")
    page.evaluate("window.requestAnimationFrame = next => { window.next = next; return 1 }; 0")
    opening = now(page)
    page.dispatch_event("#play", "click")
    page.evaluate("for (const stamp of [0, 100, 200]) next(stamp)")
    assert now(page) == pytest.approx(opening + 8 * 0.2)


def test_playing_stops_at_the_end_and_starts_again(visit, report):
    page = visit(report)
    page.press("#scrub", "End")
    end = now(page)
    page.click("#play")
    assert now(page) < end / 2
    slide(page, "#scrub", 1e9)
    frames(page, 3)
    assert page.inner_text("#play") == "Play"


def test_scrubbing_shows_those_who_are_present(visit, report, model, simulated):
    page = visit(report)
    typical = np.mean([inside(model.tracks, time).sum() for time in range(100, 900, 100)])
    assert min(present(page)) > 1.5 * typical
    for share in (0.15, 0.8):
        before, clock = pictures(page, PLAYERS), page.inner_text("#clock")
        drag(page, "#scrub", 0.5, share)
        assert all_differ(before, pictures(page, PLAYERS)) and page.inner_text("#clock") != clock
        assert present(page) == [inside(one, now(page)).sum() for one in (model.tracks, simulated)]
    page.select_option("#only", "2")
    assert present(page)[0] == (inside(model.tracks, now(page)) & (model.classify() == 2)).sum()


def test_people_are_drawn_where_they_were_in_their_flow_s_colour(visit, report, model):
    page = visit(report)
    slide(page, "#scrub", 300)
    time, stage = now(page), FigureData.of(model).scene_map
    here = np.flatnonzero(inside(model.tracks, time))
    assert len(here) > 2
    drawn = Image.open(io.BytesIO(base64.b64decode(pictures(page, PLAYERS)[0].split(",")[1])))
    for person in here:
        track = model.tracks.select([person])
        xy = [np.interp(time, track.t, column) for column in (track.x, track.y)]
        across, up = (xy - stage.low) / stage.size
        found = drawn.getpixel((int(across * drawn.width), int((1 - up) * drawn.height)))[:3]
        assert f"#{bytes(found).hex()}" == flow_colour(model.classify()[person])


def test_the_sliders_answer_as_the_model_does(visit, report, model):
    page = visit(report)
    moves = ("#time-low", 0, 0.3), ("#time-high", 1, 0.5), ("#speed-low", 0, 0.6)
    for move in moves:
        before = pictures(page, "#query-map")
        drag(page, *move)
        assert all_differ(before, pictures(page, "#query-map"))
        call = ast.parse(page.inner_text("#query-call"), mode="eval").body
        asked = {word.arg: ast.literal_eval(word.value) for word in call.keywords}
        shares = model.flows_given(**asked)
        numbers = np.array(page.locator("#ranking .chip").all_inner_texts(), int)
        shown = [float(text[:-1]) for text in page.locator("#ranking .number").all_inner_texts()]
        assert numbers[0] == shares.argmax() + 1
        assert shown == pytest.approx(100 * shares[numbers - 1], abs=0.51)
    assert set(asked) == {"period", "speed"}


def test_the_handles_of_a_range_cannot_cross(visit, report):
    page = visit(report)
    slide(page, "#time-high", 20)
    slide(page, "#time-low", 50)
    assert page.input_value("#time-low") == "19"
    slide(page, "#time-high", 0)
    assert page.input_value("#time-high") == "20"


def test_choosing_a_flow_shows_it(visit, report, model):
    page = visit(report)
    for number, control in ((3, "#gallery button >> nth=2"), (2, ".pairs [data-flow='2']")):
        before = pictures(page, "#one-flow canvas")
        page.dispatch_event(control, "click")
        assert all_differ(before, pictures(page, "#one-flow canvas"))
        assert page.input_value("#flow") == str(number)
        assert page.inner_text("#flow-summary").startswith(f"{model.flows[number - 1].people} ")


def test_an_unusual_track_can_be_watched(visit, report, model):
    page = visit(report)
    page.click("#anomalies [data-row] >> nth=1")
    track = model.tracks.select(model.tracks.names == model.anomalies()[1].track)
    assert now(page) == pytest.approx(track.t[0])


def test_users_text_shows_as_text(visit, report, model):
    page = visit(report)
    assert page.inner_text("h1") == "</script><b>x"
    assert page.title().startswith("</script><b>x")
    assert page.inner_text("#credit") == model.scene.credit
    names = page.locator("#anomalies .name").all_inner_texts()
    assert names == [anomaly.track for anomaly in model.anomalies(count=6)]
    assert names[0].startswith("</script><b>x")


def test_a_flow_has_one_colour_on_the_whole_page(visit, report):
    read = "all => all.map(chip => [chip.textContent, chip.style.backgroundColor])"
    chips = visit(report).eval_on_selector_all("[data-flow] .chip, #gallery .chip", read)
    assert len(chips) > 20
    for number, colour in chips:
        assert f"#{bytes(map(int, re.findall('[0-9]+', colour))).hex()}" == flow_colour(int(number))


@pytest.mark.parametrize("width", [400, 1280])
def test_everything_fits_the_window_and_is_drawn(visit, thinned_report, square, width):
    page = visit(thinned_report, width)
    page.click("#all-flows")
    frames(page, 2)
    assert page.locator("#gallery button:visible").count() == len(square.flows)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    painted = """all => all.every(canvas => canvas.getContext('2d')
        .getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean))"""
    assert page.eval_on_selector_all("canvas", painted)


def test_a_thinned_playback_says_so_and_keeps_one_clock(visit, thinned_report):
    page = visit(thinned_report)
    assert re.search(r"2 s apart.*only \d+ Nov .* is played", page.inner_text("#thinning"))
    real, simulated = pictures(page, PLAYERS)
    assert min(present(page)) > 0 and real == simulated


def test_empty_stretches_are_skipped_unless_asked(visit, thinned_report):
    page = visit(thinned_report)
    slide(page, "#scrub", 5000)
    assert present(page) == [0, 0]
    page.uncheck("#skip")
    page.click("#play")
    frames(page, 3)
    assert present(page) == [0, 0]
    page.check("#skip")
    frames(page, 3)
    assert present(page)[0] > 0


def test_the_script_and_the_figures_write_times_alike(visit, report):
    page, rng = visit(report), np.random.default_rng(0)
    periods = [("elapsed", -90, 900), ("elapsed", 0, 1e5), ("day", 3e4, 9e4), ("day", 0, 3e5),
               ("unix", 1.7e9, 1.7e9 + 500), ("unix", 1.7e9, 1.71e9)]  # fmt: skip
    for clock in (Clock(*period) for period in periods):
        times = rng.uniform(clock.start, clock.end, 50).round(1).tolist()
        rules = {"kind": clock.kind, "hours": clock.has_hours, "days": clock.spans_days}
        written = page.evaluate(
            "([rules, times]) => (data.clock = rules, times.map(clockText))", [rules, times]
        )
        assert written == [clock.text(time) for time in times]


@pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")
@pytest.mark.parametrize("kind", ["one track", "detections"])
def test_the_least_of_recordings_get_a_working_page(visit, model, tmp_path, kind):
    tracks = model.tracks.select([0])
    if kind == "detections":
        table = model.tracks.select(np.arange(30)).resample(0.5).to_dataframe()
        table[["vx", "vy"]] = table.groupby("id")[["x", "y"]].diff() / 0.5
        tracks = thdp_guide.Tracks.from_dataframe(table.dropna().drop(columns="id"))
    scene = replace(tracks.scene, name="caf\udce9")
    write_report(thdp_guide.fit(replace(tracks, scene=scene)), tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    assert present(page)[0] > 0 and page.locator("#score, #metrics").count() == 0
    before = pictures(page, PLAYERS)
    page.press("#scrub", "End")
    assert all_differ(before, pictures(page, PLAYERS))
    assert not re.search(r"\b(nan|inf|undefined|None)\b", page.inner_text("body"), re.IGNORECASE)


def test_a_band_joins_companions_and_nobody_else(visit, tmp_path):
    t = np.arange(0, 12, 0.4)
    lanes = (0, 1, 5, 8)  # a couple, and two people alone
    model = thdp_guide.fit(tracks_of([np.c_[t, 1.2 * t, np.full(len(t), y)] for y in lanes]))
    write_report(model, tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    image = Image.open(io.BytesIO(base64.b64decode(pictures(page, PLAYERS)[0].split(",")[1])))
    ink = np.array([*bytes.fromhex(INK[1:]), 255])
    rows, columns = np.nonzero((np.asarray(image.convert("RGBA")) == ink).all(axis=2))
    metre = image.width / page.evaluate("data.stage.width")
    inside = np.abs(columns / image.width - 0.5) < 0.2  # The scale bar has the same ink.
    assert 1 < np.ptp(rows[inside]) / metre < 1.8


def test_each_scenario_is_played_within_its_own_walls(visit, tmp_path):
    layout = thdp_guide.Model.load(Path(__file__).parents[2] / "scenes/layouts/gallery.yaml")
    thdp_guide.compare(
        layout, {"open": {"geometry": {"obstacles": []}}}, seeds=1, crowd={"window": (0, 30)},
        workers=1, output=tmp_path,
    )  # fmt: skip
    page = visit(tmp_path / "comparison.html")
    shots = [one.screenshot() for one in page.locator("#playback figure canvas").all()]
    solid = ImageColor.getrgb(SOLID)
    walled, opened = (
        (np.asarray(Image.open(io.BytesIO(shot)).convert("RGB")) == solid).all(axis=2).sum()
        for shot in shots
    )
    assert walled > opened + 1000
    assert page.locator("#only option").nth(1).inner_text() == "foyer to garden"
