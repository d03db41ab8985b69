import gc
import inspect
import subprocess
import sys
import weakref
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

from thdp_guide import InputError, report
from thdp_guide.report.figure_data import FigureData
from thdp_guide.report.style import FLOW_COLOURS, SMALL_FLOW, flow_colour

PLOTS = [name for name in report.__all__ if name.startswith("plot_")]


@pytest.fixture
def ax():
    return Figure(figsize=(4, 3), dpi=40).add_subplot()


@pytest.mark.parametrize("name", PLOTS)
def test_every_plot_draws_on_the_given_axes(name, ax, model, simulated, score):
    plot = getattr(report, name)
    known = {"model": model, "simulated": simulated, "score": score, "flow": 2, "time": 400}
    wanted = {key: known[key] for key in inspect.signature(plot).parameters if key in known}
    assert plot(**wanted, ax=ax) is ax
    assert ax.has_data() and ax.figure.axes == [ax]
    assert ax.get_xlabel() or not ax.axison
    ax.figure.draw_without_rendering()


def test_pyplot_is_used_only_without_axes():
    script = (
        "import sys; from thdp_guide.report import style; from matplotlib.figure import Figure\n"
        "style.axes(Figure().add_subplot()); assert 'matplotlib.pyplot' not in sys.modules\n"
        "import matplotlib; matplotlib.use('agg'); figure = style.axes(None).figure\n"
        "assert sys.modules['matplotlib.pyplot'].gcf() is figure"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_arrows_run_from_start_to_goal_in_their_flow_s_colour(ax, model):
    report.plot_flows(model, ax=ax)
    shafts = {to_hex(line.get_color()): line for line in ax.lines}
    for flow in model.flows[:8]:
        points = shafts[flow_colour(flow.number)].get_xydata()
        assert np.hypot(*(points[0] - flow.start)) < 2 and np.hypot(*(points[-1] - flow.goal)) < 5
        assert not model.scene.geometry.crossed_by(points[:-1], points[1:]).any()
    widths = [line.get_linewidth() for line in ax.lines]
    assert widths == sorted(widths, reverse=True) and widths[0] > widths[-1]


def test_regions_hold_most_starts_and_goals_and_little_ground(model):
    view, tracks = FigureData.of(model), model.tracks
    for flow in model.flows:
        sketch, own = view.sketch(flow.number), model.classify() == flow.number
        for outlines, ends in ((sketch.starts, tracks.start), (sketch.goals, tracks.goal)):
            region = shapely.union_all([shapely.Polygon(ring) for ring in outlines])
            assert shapely.contains_xy(region, ends[own]).mean() > 0.75
            assert region.area < 20


def test_bars_are_the_shares_that_the_model_gives(ax, model):
    report.plot_flow_shares(model, period=(380, 430), ax=ax)
    shares = model.flows_given(period=(380, 430))
    assert [bar.get_width() for bar in ax.patches] == sorted(shares, reverse=True)
    assert ax.get_yticklabels()[0].get_text() == f"Flow {shares.argmax() + 1}"


@pytest.mark.parametrize("plot", [report.plot_flows, report.plot_flow_shares])
def test_a_period_in_which_nothing_happens_has_no_flows(ax, model, plot):
    plot(model, period=(1e6, 2e6), ax=ax).figure.draw_without_rendering()
    assert not ax.texts


def test_headcount_agrees_with_counting(model):
    real, edges = FigureData.of(model).real, np.linspace(-50, 1000, 22)
    times = np.linspace(-50, 1000, 21 * 500, endpoint=False)[:, None] + 0.05
    counts = ((real.entries <= times) & (times < real.exits)).sum(axis=1)
    assert real.headcount(edges) == pytest.approx(counts.reshape(21, -1).mean(axis=1), abs=0.01)


def test_a_simulation_from_zero_is_put_on_the_recording_s_clock(square):
    from_zero = replace(square.tracks, t=square.tracks.t - square.tracks.t.min())
    ax = report.plot_headcount(square, from_zero, ax=Figure().add_subplot())
    assert ax.get_xlim() == pytest.approx((square.tracks.t.min(), square.tracks.t.max()), abs=1e-3)
    time = square.tracks.t[5]
    dots = [
        report.plot_moment(square, crowd, time=time, ax=Figure().add_subplot()).collections[-1]
        for crowd in (None, from_zero)
    ]
    for scatter in dots:
        assert np.abs(scatter.get_offsets() - square.tracks.xy[5]).sum(axis=1).min() < 1e-3


def test_speeds_add_up_to_all_the_time(ax, model, simulated):
    (line,) = report.plot_speeds(model, simulated, ax=ax).lines
    assert line.get_ydata()[1:-1].sum() == pytest.approx(100, abs=1)


def test_occupancy_adds_up_to_all_the_time(ax, model):
    (image,) = report.plot_occupancy(model, ax=ax).images
    left, right, bottom, top = image.get_extent()
    assert image.get_array().mean() * (right - left) * (top - bottom) == pytest.approx(100, abs=0.1)


def test_the_difference_shows_where_agents_are_too_many(ax, model):
    flow = next(flow for flow in model.flows if min(flow.start[0], flow.goal[0]) > 25)
    only_east = model.tracks.select(model.classify() == flow.number)
    values = report.plot_occupancy_difference(model, only_east, ax=ax).images[0].get_array()
    west, east = np.split(values, 2, axis=1)
    assert west.max() <= 1e-9 and east.sum() == pytest.approx(-west.sum()) and east.sum() > 0


def test_an_obstacle_of_the_simulation_shows_on_its_maps_only(model, simulated):
    geometry = simulated.scene.geometry.with_obstacles(["POLYGON ((5 5, 7 5, 7 6, 5 6, 5 5))"])
    blocked = replace(simulated, scene=replace(simulated.scene, geometry=geometry))
    plain, added = (
        report.plot_tracks(model, crowd, ax=Figure().add_subplot()).patches
        for crowd in (simulated, blocked)
    )
    assert len(added) == len(plain) + 1
    assert added[-1].get_path().get_extents().bounds == (5, 5, 2, 1)


def test_the_triangle_puts_a_track_by_its_reasons(ax, model):
    report.plot_anomaly_triangle(model, count=1, ax=ax)
    (anomaly,) = model.anomalies(count=1)
    x, y = ax.lines[-1].get_xydata()[0]
    assert (x, y) == pytest.approx((anomaly.speed + anomaly.space / 2, anomaly.space * 3**0.5 / 2))
    corners = {text.get_text(): text.get_position() for text in ax.texts}
    assert corners["Odd in time"][0] < corners["Odd in space"][0] < corners["Odd in speed"][0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model, ax: report.plot_flows(model, flows=[0], ax=ax), "no flow 0"),
        (lambda model, ax: report.plot_time_speed(model, 99, ax=ax), "no flow 99"),
        (lambda model, ax: report.plot_time_profiles(model, flows=[], ax=ax), "no flow"),
        (lambda model, ax: report.plot_flows(model, period=(9, 1), ax=ax), "lower first"),
        (lambda model, ax: report.plot_anomalies(model, count=27, ax=ax), "1 to 26"),
        (lambda model, ax: report.plot_tracks(model.tracks, ax=ax), "not a Tracks"),
        (lambda model, ax: report.plot_tracks(model, model.tracks.select([]), ax=ax), "somebody"),
        (lambda model, ax: report.plot_tracks(model, model.tracks, time_offset=np.nan), "offset"),
        (lambda model, ax: report.write_report(model, "unwritten.html", score=90), "model.score"),
    ],
)
def test_bad_arguments_are_explained(ax, model, call, message):
    with pytest.raises(InputError, match=message):
        call(model, ax)


def test_drawing_keeps_no_model_alive(ax, model):
    copy = replace(model)
    report.plot_tracks(copy, ax=ax)
    watched = weakref.ref(copy)
    del copy
    gc.collect()
    assert watched() is None


# On linear RGB, after Machado, Oliveira and Fernandes, 2009.
VISIONS = {
    "usual": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


@pytest.mark.parametrize("vision", VISIONS)
def test_flow_colours_stay_apart_for_colour_blind_readers(vision):
    linear = np.array([to_rgb(colour) for colour in (*FLOW_COLOURS, SMALL_FLOW)]) ** 2.2
    seen = np.clip(linear @ np.transpose(VISIONS[vision]), 0, 1)
    to_xyz = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])
    x, y, z = np.cbrt(seen @ to_xyz.T).T
    lab = np.c_[116 * y, 500 * (x - y), 200 * (y - z)]
    assert min(np.linalg.norm(a - b) for a, b in combinations(lab, 2)) > 12
