"""Times that are spread over several columns, or packed into one number."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from tests.io.samples import assert_is_crowd, crowd, lines, plain, workbook
from thdp_guide import InputError, read

pytestmark = pytest.mark.filterwarnings("error")
START = datetime(2024, 3, 15, 9, 59, 17, tzinfo=UTC)  # The crowd then walks past the full hour.
MORNING = 9 * 3600 + 59 * 60 + 17


def timed(head, pattern, days=(0,)):
    """The crowd on each day. A pattern may use the moment `at`, and its second of the day `s`."""
    text = f"{head},id,x,y\n"
    for day in days:
        for row in crowd().itertuples():
            at = START + timedelta(days=day, seconds=row.t)
            parts = {"at": at, "s": round(MORNING + row.t, 3), "day": day + 1, "frame": row.frame}
            cells = pattern.format(ms=at.microsecond // 1000, **parts)
            text += f"{cells},{row.id + 10 * day},{row.x},{row.y}\n"
    return text


@pytest.mark.parametrize(
    ("head", "pattern", "options", "first"),
    [
        ("date,time", "{at:%Y-%m-%d},{s}", {}, START.timestamp()),
        ("day,time", "{at:%Y-%m-%d},{at:%H:%M:%S.%f}", {}, START.timestamp()),
        ("Datum,Zeit", "{at:%d.%m.%Y},{s}", {}, START.timestamp()),
        ("recorded_on,seconds", "{at:%d %b %Y},{s}", {}, START.timestamp()),
        ("date,t", "{at:%Y%m%d},{s}", {}, START.timestamp()),
        ("date,time", "{at:%Y%m%d},{at:%H%M%S}.{ms:03}", {}, START.timestamp()),
        ("date,t", "{at:%y.%d.%m},{s}", {"time_format": "%y.%d.%m"}, START.timestamp()),
        ("year,month,day,hour,minute,second", "{at:%Y,%m,%d,%H,%M,%S.%f}", {}, START.timestamp()),
        ("day,t", "{day},{s}", {}, MORNING),
        ("weekday,time", "{at:%A},{at:%H:%M:%S.%f}", {}, MORNING),
        ("date,frame", "{at:%Y-%m-%d},{frame}", {"fps": 25}, 0),
    ],
)
def test_two_days_do_not_lie_on_top_of_each_other(save, head, pattern, options, first):
    tracks = read(save(timed(head, pattern, days=(0, 2))), **options)
    expected = np.concatenate([crowd().t, crowd().t + 2 * 86400]) + first
    np.testing.assert_allclose(tracks.t, expected, rtol=0, atol=1e-4)


@pytest.mark.parametrize(
    ("head", "pattern", "later"),
    [
        ("timestamp", "{at:%Y%m%d%H%M%S}.{ms:03}", START.timestamp()),
        ("timestamp", "{at:%Y%m%d%H%M%S}{ms:03}", START.timestamp()),
        ("timestamp", "{at:%Y%m%d%H%M%S%f}", START.timestamp()),
        ("timestamp", "{at:%Y%m%d_%H%M%S}_{ms:03}", START.timestamp()),
        ("timestamp", "{at:%Y%m%dT%H%M%S.%f}Z", START.timestamp()),
        ("timestamp", "{at:%Y-%m-%d_%H-%M-%S.%f}", START.timestamp()),
        ("timestamp", "{at:%y%m%d%H%M%S}.{ms:03}", START.timestamp()),
        ("timestamp,ms", "{at:%Y%m%d%H%M%S},{ms}", START.timestamp()),
        ("time", "{at:%H%M%S}.{ms:03}", MORNING),
        ("time", "{at:%H%M%S}{ms:03}", MORNING),
        ("date,t", "{at:%d/%m/%Y},{s}", MORNING),
        ("date_of_birth,t", "1980-01-0{day},{s}", MORNING),
    ],
)
def test_stamps(save, head, pattern, later):
    assert_is_crowd(read(save(timed(head, pattern))), later=later)


def test_a_stamp_may_have_thousands_marks(save):
    text = "id;t;x;y\n1;20.240.315.095.959;0,5;1\n1;20.240.315.100.000;1,5;1\n"
    assert read(save(text)).t.tolist() == [START.timestamp() + 42, START.timestamp() + 43]


def test_seconds_that_run_on_past_midnight_get_no_further_day(save):
    table = crowd().assign(date=np.where(crowd().t < 44, "2024-03-15", "2024-03-16"))
    assert_is_crowd(read(save(table[["date", "id", "t", "x", "y"]].to_csv(index=False))))


def test_a_date_of_each_persons_own_is_no_day(save):
    table = crowd().assign(joined=[f"2023-0{n}-02" for n in crowd().id])
    assert_is_crowd(read(save(table[["joined", "id", "t", "x", "y"]].to_csv(index=False))))


def test_runs_a_hundred_seconds_apart_are_no_times_of_day(save):
    table = crowd().assign(t=crowd().t + 100 * crowd().id)
    np.testing.assert_allclose(read(save(table[["id", "t", "x", "y"]].to_csv())).t, table.t)


def test_a_workbook_may_have_dates_beside_seconds(save):
    table = crowd().assign(date=[datetime(2024, 3, 15 + (n > 2)) for n in crowd().id])
    tracks = read(save(workbook(people=table[["date", "id", "t", "x", "y"]])))
    midnight = START.timestamp() - MORNING
    np.testing.assert_allclose(tracks.t - midnight, table.t + 86400 * (table.id > 2), atol=1e-5)


def test_files_of_one_day_each_keep_their_days(save):
    paths = [save(timed("date,t", "{at:%Y-%m-%d},{s}", [day]), f"{day}.csv") for day in (0, 3)]
    assert read(paths).duration == pytest.approx(3 * 86400 + np.ptp(crowd().t))


def test_unclear_days_are_not_guessed(save):
    path = save(timed("date,t", "0{day}/03/2024,{s}", days=(0, 1)))
    with pytest.raises(InputError, match="--time-format '%d/%m/%Y'"):
        read(path)
    assert read(path, time_format="%d/%m/%Y").duration == pytest.approx(86408)
    assert read(path, columns="date=-").duration == pytest.approx(8)
    with pytest.raises(InputError, match=r"line 2: .* not understood as a day"):
        read(save(timed("day,t", "{day}{day}x,{s}", days=(0, 1))))
    assert read(save(timed("day,t", "market,{s}", days=(0, 1)))).duration == pytest.approx(8)


def under(header):
    head = "".join(f"# {line}\n" for line in [*header.split("|"), "id frame x/m y/m"])
    return lines("{id} {frame} {x} {y}", head=head)


@pytest.mark.parametrize(
    "header",
    [
        "camera frame rate: 50 fps, resampled for export|framerate: 25 fps",
        "framerate: 25.00|original framerate: 50",
        "video: run_50fps.mp4|Frame rate (fps) = 25|shown at 12.5 fps",
        "Capture Frame Rate,120.000000,Export Frame Rate,25.000000",
        "filmed at 25 fps, 1920x1080|framerate: 25 fps, 3 cameras",
        "filmed at 25 fps, 1920x1080",
        "camera 2 fps: 25",
        "take,3,fps,25",
    ],
)
def test_a_headers_own_rate_wins_over_those_that_it_mentions(save, header):
    assert_is_crowd(read(save(under(header))))


@pytest.mark.parametrize(
    "header",
    [
        "framerate: 50|framerate: 25",
        "framerate: 50 fps, resampled to 25 fps",
        "camera frame rate: 50|tracked at 25 fps",
    ],
)
def test_rates_of_equal_standing_are_asked_about(save, header):
    with pytest.raises(InputError, match=r"50 and 25 frames a second.*--fps"):
        read(save(under(header)))
    assert_is_crowd(read(save(under(header)), fps=25))
    assert_is_crowd(read(save(f"# {header}\n".replace("|", "\n# ") + plain())))
