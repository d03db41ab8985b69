import numpy as np
import pytest

from tests.io.samples import assert_is_crowd, crowd, lines, plain
from thdp_guide import InputError, ThdpGuideWarning, read
from thdp_guide.io.geography import DEGREES, Grid

pytestmark = pytest.mark.filterwarnings("error")
CAMERA = np.array([[0.03, 0.002, -4.6], [0.001, 0.025, -5.0], [0.0001, 0.0004, 0.5]])
CORNERS = np.array([[0.0, 0], [12, 0], [12, 9], [0, 9], [5, 4]])


def seen(ground):
    pixels = np.linalg.solve(CAMERA, np.column_stack([ground, np.ones(len(ground))]).T).T
    return pixels[:, :2] / pixels[:, 2:]


@pytest.fixture
def filmed(save):
    u, v = seen(crowd()[["x", "y"]]).T
    return save(plain(crowd().assign(x=u, y=v)))


def table(rows, mark=" "):
    return "\n".join(mark.join(map(repr, row)) for row in rows.tolist())


PAIRS = np.column_stack([seen(CORNERS), CORNERS])
HOMOGRAPHIES = {
    "matrix": table(CAMERA),
    "one line": table(CAMERA.reshape(1, 9), ","),
    "json": f'{{"homog": {CAMERA.tolist()}}}',
    "printed": str(CAMERA),
    "decimal commas": table(CAMERA, ";").replace(".", ","),
    "four pairs": "# corners\n" + table(PAIRS[:4]),
    "five pairs": "a,b,c,d\n" + table(PAIRS, ","),
    "pairs by heading": "y,x,row,col\n" + table(PAIRS[:, ::-1], ","),
}


@pytest.mark.parametrize("name", HOMOGRAPHIES)
def test_a_homography_from_a_file(save, filmed, name):
    assert_is_crowd(read(filmed, homography=save(HOMOGRAPHIES[name], "H.txt")))


@pytest.mark.parametrize("given", [CAMERA[:, [1, 0, 2]], PAIRS[:, [1, 0, 2, 3]]])
def test_a_homography_may_take_rows_first(filmed, given):
    assert_is_crowd(read(filmed, homography=given, homography_order="row-column"))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (np.ones((3, 3)), "singular"),
        (PAIRS[:3], "12 numbers"),
        ([[n, n, n, n] for n in range(4)], "on a line"),
        (np.column_stack([PAIRS[:4, :2], CORNERS[[1, 0, 2, 3]]]), "swapped"),
        ([[1, 2], [3]], "equally many"),
    ],
)
def test_a_useless_homography_is_refused(filmed, given, message):
    with pytest.raises(InputError, match=message):
        read(filmed, homography=given)


def test_a_point_beyond_the_horizon_is_dropped(save, filmed):
    with pytest.warns(ThdpGuideWarning, match="horizon"):
        assert_is_crowd(read(save(filmed.read_text() + "4,49,0,-9000\n"), homography=CAMERA))


def test_only_one_way_to_metres(filmed):
    with pytest.raises(InputError, match="only one of unit and scale"):
        read(filmed, unit="cm", scale=0.1)


@pytest.mark.parametrize(
    ("degrees", "metres", "zone"),
    [
        ((2.2945, 48.8582), (448251.8, 5411932.7), "31N"),  # the Eiffel Tower
        ((-79.387139, 43.642567), (630084, 4833438), "17N"),  # the CN Tower
        ((151.215, -33.857), (334873, 6252266), "56S"),  # Sydney Opera House
    ],
)
def test_utm_agrees_with_published_places(degrees, metres, zone):
    points = np.array([degrees])
    grid = Grid.suiting(points, DEGREES, "")
    assert grid.project(points)[0] == pytest.approx(metres, abs=1) and grid.name.endswith(zone)


def test_latitude_and_longitude_are_projected_or_refused_by_name(save):
    body = lines("{id},{t},{y/111320+60},{x/55800+9}")
    tracks = read(save("id,t,Latitude,Longitude\n" + body))
    walked = crowd()[["x", "y"]].to_numpy()
    np.testing.assert_allclose(tracks.xy - tracks.xy[0], walked - walked[0], atol=0.02)
    path = save("id,t,x,y\n" + body)
    with pytest.raises(InputError, match=r"latitude and longitude.*--columns"):
        read(path)
    assert (read(path, columns="lat=x,lon=y").xy == tracks.xy).all()


@pytest.mark.parametrize(
    ("length", "time", "message"),
    [(100, 1, "--unit cm"), (1000, 1, "--unit mm"), (1, 0.5, "--fps"), (1, 1000, "--time-format")],
)
def test_a_wrong_unit_or_rate_is_warned_of_and_costs_no_data(save, length, time, message):
    table = crowd()
    path = save(plain(table.assign(x=table.x * length, y=table.y * length, t=table.t * time)))
    with pytest.warns(ThdpGuideWarning, match=message):
        assert read(path).notes["cleaned"] == {}


@pytest.mark.parametrize(
    "pattern",
    ["{id},{t*10},{x},{y}", "{id},{t},{x+200*id},{y}", "{id},{t},{x+691000},{y+5334000}"],
    ids=["a jam", "a car park", "utm"],
)
def test_unusual_but_real_crowds_pass_without_a_warning(save, pattern):
    assert read(save(lines(pattern, head="id,t,x,y\n"))).notes["warnings"] == []
