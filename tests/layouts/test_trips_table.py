"""Tables as people save them give the same trips, and faults are named with their line."""

import datetime

import openpyxl
import pytest

from thdp_guide import InputError, ThdpGuideWarning

HEAD = "from,to,start,end,people\n"
WANTED = {("west", "east", 0, 90.5, 1200), ("east", "north|west", 60, 120, 3)}


def trips_in(model):
    origins, exits = model.routes.origins, model.routes.exits
    return {(origins[int(f)], "|".join(exits[int(f)]), *rest) for f, *rest in model.demand.rows}


@pytest.mark.parametrize(
    "table",
    [
        HEAD + "west,east,0,90.5,1200\neast,north|west,60,120,3\nwest,north,0,1,0\n",
        "sep=;\r\nFrom;To;Start;End;People\r\nWest;East;0;90,5;1 200\r\neast;north | west;60;120;3",
        "Trips, May\n\nnote,People,End (s),Start [s],Destination,Origin\n"
        ',"1,200",90.5 s,0,east,west\n'
        ',,,,,\n"a, b",3.0,120,60,north|west,east\nTotal,1203\nCounted by hand\n',
        "from\tto\tstart (min)\tend\tpeople\tvia\nwest\teast\t0\t0:01:30.5\t1200\t\n"
        "east\tnorth|west\t1\t0:02:00\t3\t\n".encode("utf-16"),
        "from,start,end,east,north|west,cafe,Total,Remarks\nwest,0,90.5,1200,-,0,1200,busy\n"
        "east,60,120,,3,,3,\nTotal,,,1200,3,0,1203,\n",
    ],
    ids=["plain", "semicolons", "report", "tabs", "matrix"],
)
def test_forms_of_one_table(hall, table):
    assert trips_in(hall(table)) == WANTED


def test_a_workbook(hall, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Monday")
    sheet.append(HEAD.strip().split(","))
    sheet.append(["west", "east", 0, 90.5, 1200])
    sheet.append(["east", "north|west", datetime.time(0, 1), datetime.timedelta(minutes=2), 3])
    book.save(tmp_path / "trips.xlsx")
    assert trips_in(hall(trips={"table": "trips.xlsx", "sheet": "monday"})) == WANTED
    with pytest.raises(InputError, match="`sheet` in the layout, among 'Sheet', 'Monday'"):
        hall(trips="trips.xlsx")


@pytest.mark.parametrize(
    "table",
    [
        ",west,east\nwest,,4\neast,9,\n",
        "from \\ to,west,east\nwest,0,4\neast,9,0\n",
        ",,west,east\n,west,,4\n,east,9,\n",
        "east,from,west\n4,west,\n,east,9\n",
    ],
)
def test_a_matrix_has_origins_down_and_exits_across(hall, table):
    model = hall(table, trips={"table": "trips.csv", "start": 10, "end": 70})
    assert trips_in(model) == {("west", "east", 10, 70, 4), ("east", "west", 10, 70, 9)}


def test_a_table_without_times_says_which_it_takes(hall):
    with pytest.warns(ThdpGuideWarning, match="over one hour"):
        assert trips_in(hall(",east\nwest,4\n")) == {("west", "east", 0, 3600, 4)}


def test_names_that_are_numbers_or_headings(hall):
    doors = {1: "LINESTRING (0 1, 0 3)", "exit": "LINESTRING (20 1, 20 3)"}
    times = {"table": "trips.csv", "start": 0, "end": 9}
    for table in ("from,1,exit\n1.0,,5\n", "origin,exit,people\n1,exit,5\n"):
        assert trips_in(hall(table, entrances=doors, trips=times)) == {("1", "exit", 0, 9, 5)}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("wset,east,0,9,1", "no entrance or area 'wset'. Did you mean 'west'"),
        ("west,east|south,0,9,1", "'south'"),
        ("west,cafe,0,9,1", "'cafe' is an area"),
        ("west|east,north,0,9,1", "come from one place"),
        (",east,0,9,1", "`from` has no name"),
        ("west,east,9,0,1", "from 9 to 0 s"),
        ("west,east,-1,9,1", "from -1 to 9 s"),
        ("west,east,7:30,8:00,1", "h:mm:ss"),
        ("west,east,0,9,2.5", "2.5 is no number of people"),
        ("west,east,0,9,-2", "-2 is no number of people"),
        ("west,east,0,9,", "people is empty"),
        ("west,east,0,nan,1", "end is 'nan'"),
        ("west,east,0,9,1,200", "more cells than the header"),
        ("west;east;0;9;1", "no entrance or area"),
        ('west,"east,0,9,1\nwest,east,0,9,1\nwest,east,0,9,1', "quotation mark"),
    ],
)
def test_a_fault_is_named_with_its_line(hall, row, message):
    with pytest.raises(InputError, match=rf"trips\.csv, line 4: .*{message}"):
        hall(f"{HEAD}west,east,0,9,1\n\n{row}\n")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("from;to;start;end;people\nwest;east;0;9;1.200\n", "line 2: .*thousands"),
        ("from,to,start,people\nwest,east,0,1\n", "line 1: there is no column `end`"),
        ("from,to,start,end,people,count\n", "line 1: there are two columns for `people`"),
        ("from,to,start,end,people per hour\n", "line 1: there is no column `people`"),
        ("from,start,end,east,nrth\nwest,0,9,1,2\n", "line 2: .*'nrth'. Did you mean 'north'"),
        (HEAD.strip() + ",via\nwest,east,0,9,1,gate\n", "line 2: there is no stop 'gate'"),
        ("west,east,0,9,1\n", "no header is found"),
        (HEAD, r"hall\.yaml, line \d+: the trips have nobody"),
    ],
)
def test_a_table_that_cannot_be_understood(hall, table, message):
    with pytest.raises(InputError, match=message):
        hall(table)
