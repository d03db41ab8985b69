import numpy as np
import pytest

from tests.io.samples import FILES, assert_is_crowd, crowd, lines, plain
from thdp_guide import InputError, ThdpGuideWarning, read


@pytest.mark.parametrize("first", ["t < 43", "id % 2 == 0"], ids=["chunks", "cameras"])
def test_parts_of_one_recording_are_joined(save, tmp_path, first):
    save(plain(crowd().query(first)), "a.csv")
    save(plain(crowd().query(f"not ({first})")), "b.csv")
    save("Recorded in the hall.", "README.txt")
    assert_is_crowd(read(tmp_path))


def test_sessions_that_restart_ids_and_clock_are_laid_end_to_end(save, tmp_path):
    paths = [save(plain(), name) for name in ("day2.csv", "day10.csv")]
    tracks = read(tmp_path)
    early, late = (
        tracks.select(np.char.startswith(tracks.names, day)) for day in ("day2:", "day10:")
    )
    assert len(early) == len(late) == 4 and late.t.min() > early.t.max()
    assert "--combine" in tracks.notes["assumed"][0]
    together = read(paths, combine="together")
    assert (len(together), together.duration) == (8, early.duration)


def test_dated_days_keep_their_times_and_their_people_apart(save):
    days = [plain(crowd().assign(t=crowd().t + 1.7e9 + 86400 * day)) for day in range(2)]
    tracks = read([save(text, f"{day}.csv") for day, text in enumerate(days)])
    assert (len(tracks), tracks.duration, tracks.scene.clock) == (8, 86408, "unix")


def test_one_file_a_person(save, tmp_path):
    for name, track in crowd().groupby("id"):
        save(lines("{t},{x},{y}", track, "t,x,y\n"), f"{name}.csv")
    with pytest.raises(InputError, match="--columns id=-"):
        read(tmp_path)
    save("", "5.csv")
    with pytest.warns(ThdpGuideWarning, match="5.csv is empty"):
        assert_is_crowd(read(tmp_path, columns="id=-"))


def test_files_may_state_different_units(save):
    metres = save(plain(crowd().query("id < 3")), "a.csv")
    head = "id,t,x (cm),y (cm)\n"
    assert_is_crowd(
        read([metres, save(lines("{id},{t},{2*u},{2*v}", crowd().query("id > 2"), head))])
    )


def test_files_that_do_not_belong_together_are_refused(save, tmp_path):
    with pytest.raises(InputError, match="holds no trajectory files"):
        read(tmp_path)
    first = save(plain(), "a.csv")
    with pytest.raises(InputError, match="different clocks"):
        read([first, save(FILES["atc"][0], "b.csv")])
    with pytest.raises(InputError, match="Name the files"):
        read(tmp_path)
    with pytest.raises(InputError, match="from_dataframe"):
        read(crowd())
