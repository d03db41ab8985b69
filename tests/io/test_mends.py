"""Reading keeps a record of whose tracks it mended."""

import json

import numpy as np
import pandas as pd
import pytest

from thdp_guide import read
from thdp_guide.cli import main
from thdp_guide.io.mends import NOTE

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")


def walkers(people=6, frames=60):
    id, frame = np.divmod(np.arange(people * frames), frames)
    return pd.DataFrame({"id": id, "frame": frame, "x": 0.13 * frame, "y": 2.0 * id})


def read_rows(rows, path):
    rows.to_csv(path, index=False)
    return read(path, fps=10)


@pytest.mark.parametrize("seed", range(5))
def test_each_mend_has_its_id_and_its_first_time_in_seconds(seed, tmp_path):
    rows, rng = walkers(), np.random.default_rng(seed)
    (blank, spike, twice, gap), at = rng.permutation(6)[:4], int(rng.integers(5, 20))
    rows.loc[(rows.id == blank) & rows.frame.isin([at, at + 9]), "x"] = np.nan
    rows.loc[(rows.id == spike) & (rows.frame == at), "y"] += 9
    rows = pd.concat([rows, rows[(rows.id == twice) & (rows.frame == at)]])
    rows = rows[(rows.id != gap) | ~rows.frame.between(at + 1, at + 30)]
    assert read_rows(rows.sample(frac=1, random_state=seed), tmp_path / "a.csv").notes[NOTE] == {
        "missing": {str(blank): [2, at / 10]},
        "spikes": {str(spike): [1, at / 10]},
        "repeated": {str(twice): [1, at / 10]},
        "gaps": {str(gap): [1, at / 10]},
    }


def test_blanks_that_pad_a_table_of_all_frames_are_nobodys_fault(tmp_path):
    rows = walkers()
    absent = (rows.frame < 5 * rows.id) | (rows.frame > 30 + 5 * rows.id) | (rows.id == 4)
    tracks = read_rows(rows.assign(x=rows.x.mask(absent)), tmp_path / "a.csv")
    assert tracks.notes[NOTE] == {"missing": {"4": [60, 0]}}


def test_ids_of_several_files_are_recorded_as_they_are_named(tmp_path):
    rows = walkers()
    rows.to_csv(tmp_path / "a.csv", index=False)
    rows.assign(x=rows.x.mask(rows.index == 70)).to_csv(tmp_path / "b.csv", index=False)
    tracks = read(tmp_path, fps=10)
    entry = tracks.entry_time[tracks.names == "b:1"][0]
    assert tracks.notes[NOTE] == {"missing": {"b:1": [1, entry + 1]}}


def test_inspect_gives_the_counts_and_not_every_id(tmp_path, capsys):
    rows = walkers()
    read_rows(rows.assign(x=rows.x.mask(rows.index == 70)), tmp_path / "a.csv")
    main(["inspect", str(tmp_path / "a.csv"), "--fps", "10", "--json"])
    printed = json.loads(capsys.readouterr().out)
    assert printed["cleaned"] == {"missing": 1}
    assert NOTE not in printed
