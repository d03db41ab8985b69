"""The figures agree with PedPy's, which works frame by frame."""

import numpy as np
import pandas as pd
import pedpy
import pytest
import shapely

import thdp_guide
from tests.crowds import tracks_of
from thdp_guide.measuring.density import density_map
from thdp_guide.measuring.lines import crossings

FPS = 16
LINE, AREA = shapely.LineString([(-1, 0), (3, 0)]), shapely.box(0, -2, 1.8, 2)


def counterflow():
    """People who weave and change their pace, in both directions."""
    rng, walks = np.random.default_rng(0), []
    for _ in range(80):
        t = np.arange(12 * FPS) / FPS
        y = rng.uniform(0.8, 1.6) * t + 0.4 * np.sin(t + rng.uniform(0, 6)) - rng.uniform(4, 6)
        x = rng.uniform(0, 1.8) + 0.3 * np.sin(t / 2 + rng.uniform(0, 6))
        walks.append(np.c_[t + rng.integers(60 * FPS) / FPS, x, rng.choice([-1, 1]) * y])
    return tracks_of(walks)


@pytest.fixture(scope="module", params=["synthetic", "uo-180-180-070"])
def both(request):
    """Our tracks, their measurement, and PedPy's data. PedPy gets the real file's own rows."""
    if request.param == "synthetic":
        tracks = counterflow()
        rows = np.c_[tracks.index, (tracks.t * FPS).round(), tracks.xy]
    else:
        path = request.getfixturevalue("opentraj") / f"HERMES/Corridor-1D/{request.param}.txt"
        tracks = thdp_guide.read(path, format="juelich", fps=FPS, unit="cm")
        rows = np.loadtxt(path)[:, :4] / [1, 1, 100, 100]
    table = pd.DataFrame(rows, columns=["id", "frame", "x", "y"]).astype({"id": int, "frame": int})
    table = table.sort_values(["id", "frame"], ignore_index=True)
    found = thdp_guide.measure(tracks, lines={"it": LINE}, areas={"it": AREA})
    return tracks, found, pedpy.TrajectoryData(data=table, frame_rate=FPS)


def test_the_same_people_cross_in_the_same_frames(both):
    tracks, found, data = both
    counts, frames = pedpy.compute_n_t(traj_data=data, measurement_line=pedpy.MeasurementLine(LINE))
    ours = crossings(tracks, LINE)
    assert sorted(tracks.names[ours.track].astype(int)) == sorted(frames.id)
    theirs = frames.set_index("id").frame[tracks.names[ours.track].astype(int)].to_numpy()
    assert np.abs(theirs - 0.5 - ours.t * FPS).max() <= 0.5 + 1e-6
    line, passed = found.lines["it"], counts.cumulative_pedestrians
    assert line["crossings"] == passed.iloc[-1] >= 80
    assert line["flow"]["mean"] == pytest.approx(passed.iloc[-1] / np.ptp(counts.time))
    assert line["flow"]["peak"] == pytest.approx(passed.diff(10 * FPS).max() / 10, abs=0.1001)


def test_density_and_its_levels_are_the_classic_ones(both):
    _, found, data = both
    area = pedpy.MeasurementArea(AREA)
    density = pedpy.compute_classic_density(traj_data=data, measurement_area=area).density
    ours, moving = found.areas["it"], density.rolling(10 * FPS).mean().dropna()
    assert ours["density"]["mean"] == pytest.approx(density.mean(), rel=0.002)
    assert ours["density"]["peak"] == pytest.approx(moving.max(), rel=0.005)
    assert ours["density"]["max"] == pytest.approx(density.max(), abs=1.001 / AREA.area)
    square_feet = 10.7639 / np.maximum(moving, 1e-9)
    shares = np.histogram(square_feet, [0, 5, 10, 15, 25, 35, np.inf])[0][::-1] / len(moving)
    assert list(ours["levels"].values()) == pytest.approx(shares, abs=0.01)
    assert np.count_nonzero(shares) > 2


def test_speed_is_the_mean_of_individual_speeds(both):
    _, found, data = both
    border = pedpy.SpeedCalculation.BORDER_SINGLE_SIDED
    speeds = pedpy.compute_individual_speed(traj_data=data, frame_step=8, speed_calculation=border)
    rows = data.data.merge(speeds, on=["id", "frame"])
    inside = shapely.contains_xy(AREA, rows.x, rows.y)
    assert found.areas["it"]["speed"] == pytest.approx(rows.speed[inside].mean(), rel=0.003)
    assert found.scene["speed"] == pytest.approx(rows.speed.mean(), rel=0.005)


def test_each_cell_of_the_map_has_its_classic_density(both):
    tracks, _, data = both
    for (row, column), value in np.ndenumerate(density_map(tracks, (0, -2, 1.8, 0.7), 0.9)):
        x, y = 0.9 * column, 0.9 * row - 2
        cell = pedpy.MeasurementArea(shapely.box(x, y, x + 0.9, y + 0.9))
        theirs = pedpy.compute_classic_density(traj_data=data, measurement_area=cell).density
        assert value == pytest.approx(theirs.mean(), rel=0.02)
