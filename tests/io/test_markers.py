"""Motion capture, where a wide table has several markers on each person."""

import numpy as np
import pandas as pd
import pytest

from thdp_guide import InputError, read

pytestmark = pytest.mark.filterwarnings("error")
TIME = np.arange(60) / 20
HELMET = np.array([[0.1, 0, 1.7], [-0.05, 0.07, 1.7], [-0.05, -0.07, 1.7]])
BODY = np.array([[0, 0, 1.7], [0.1, 0.3, 0.9], [-0.1, -0.3, 0.1]])


def way(person):
    """Two people walk side by side, 0.7 m apart."""
    return np.c_[1 + 0.96 * TIME - 0.42 * person, 0.72 * TIME + 0.56 * person, 0 * TIME]


def capture(label, offsets, markers="123", hidden=np.nan, order=(0, 1, 2)):
    """In millimetres. A marker is often hidden, but never all of them."""
    rng, columns = np.random.default_rng(0), {"Time": TIME}
    for person in (1, 2):
        lost = rng.integers(0, 2 * len(offsets), len(TIME))
        for at, (marker, offset) in enumerate(zip(markers, offsets, strict=False)):
            points = 1000 * (way(person) + offset) + rng.normal(0, 0.3, (len(TIME), 3))
            points[lost == at] = hidden
            for axis, values in zip("XYZ", points.T[list(order)], strict=True):
                columns[f"{label.format(person=person, marker=marker)} {axis}"] = values
    return pd.DataFrame(columns)


def assert_are_two(tracks):
    np.testing.assert_allclose(tracks.xy, np.r_[way(1), way(2)][:, :2], atol=0.003)
    assert any("markers" in line for line in tracks.notes["assumed"])


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1)], ids=["z up", "y up"])
@pytest.mark.parametrize("hidden", [np.nan, 0])
@pytest.mark.parametrize(
    ("label", "offsets", "markers", "name"),
    [
        ("Helmet_{person} - {marker}", HELMET, "123", "Helmet1"),
        ("Rigid Body {person}:Marker{marker}", HELMET, "123", "RigidBody1"),
        ("P{person}_M{marker}", HELMET, "123", "P1"),
        ("S{person}:{marker}", HELMET, ["Front", "Left", "Right"], "S1"),
        ("S{person}:{marker}", BODY, ["Head", "LeftHand", "RightFoot"], "S1"),
        ("S{person}_{marker}", BODY, ["LFHD", "LWRA", "RTOE"], "S1"),
        ("Marker{person}{marker}", HELMET, "123", "Marker11"),
    ],
)
def test_a_person_is_the_middle_of_their_markers(
    save, label, offsets, markers, name, hidden, order
):
    tracks = read(save(capture(label, offsets, markers, hidden, order).to_csv()), unit="mm")
    assert_are_two(tracks)
    assert tracks.names[0] == name


def test_names_may_stand_in_rows_above_the_axes(save):
    table = capture("S{person}:M{marker}", HELMET)
    names, body = [name[:-2] for name in table.columns[1:]], table.iloc[:, 1:]
    vicon = f"Trajectories\n20\n,,{',,,'.join(names[::3])},,,\n"
    vicon += f"Frame,Sub Frame{',X,Y,Z' * 6}\n,{',mm' * 18}\n"
    assert_are_two(read(save(vicon + table.assign(Time=0).to_csv(header=False)), fps=20))
    # A rigid body's rotation and position, then its markers as fitted and as seen.
    own = pd.DataFrame(np.c_[np.full((len(TIME), 4), 0.5), 1000 * (way(1) + HELMET.mean(axis=0))])
    motive = "Format Version,1.23,Capture Frame Rate,120.000000,Export Frame Rate,20.000000\n\n"
    motive += f",Name,{','.join(['S1'] * 7 + names * 2)}\n,ID{',1' * 43}\n"
    motive += f",{',Rotation' * 4}{',Position' * 39}\nFrame,Time (Seconds),X,Y,Z,W{',X,Y,Z' * 13}\n"
    motive += pd.concat([table.Time, own, body, body], axis=1).to_csv(header=False)
    tracks = read(save(motive), unit="mm")
    assert_are_two(tracks)
    assert tracks.names.tolist() == ["S1", "S2"]


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1)], ids=["z up", "y up"])
@pytest.mark.parametrize(
    "label", ["Group 1 - {person}", "Team:{person}", "Team:P{person}", "Marker{person}"]
)
def test_people_who_walk_together_stay_apart(save, label, order):
    table = capture(label, [[0, 0, 1.7]], order=order).interpolate().dropna()
    assert len(read(save(table.to_csv()), unit="mm")) == 2


def test_a_close_pair_in_a_crowd_is_no_sign_of_markers(save):
    offsets = [[0, across, 1.7] for across in (0, 0.28, 1, 2, 3)]
    table = capture("Group {person} - {marker}", offsets, "12345")
    assert len(read(save(table.to_csv()), unit="mm")) == 10


def test_shoulders_may_as_well_be_two_people(save):
    table = capture("P{person} - {marker}", [[0, 0.2, 1.4], [0, -0.2, 1.4]])
    with pytest.raises(InputError, match=r"'P1 - 1 X' and 'P1 - 2 X'.*0\.40 m.*markers"):
        read(save(table.to_csv()), unit="mm")
