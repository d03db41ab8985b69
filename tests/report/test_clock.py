import numpy as np
import pytest
from matplotlib.figure import Figure

from thdp_guide.report.clock import Clock

NOON = 1_699_963_200  # 14 November 2023


@pytest.mark.parametrize(
    ("clock", "label", "ticks"),
    [
        (Clock("elapsed", -20, 130), "Time (min:s)", "0:00|0:30|1:00|1:30|2:00"),
        (
            Clock("elapsed", 10, 36_000),
            "Time (h:min:s)",
            "2:00:00|4:00:00|6:00:00|8:00:00|10:00:00",
        ),
        (Clock("day", 84_000, 89_000), "Time of day", "23:30|23:45|00:00|00:15|00:30"),
        (
            Clock("unix", NOON, NOON + 3),
            "Time of day, 14 Nov 2023",
            "12:00:00|12:00:01|12:00:02|12:00:03",
        ),
        (
            Clock("unix", NOON, NOON + 4e5),
            "Time of day, from 14 Nov 2023",
            "15 Nov|16 Nov|17 Nov|18 Nov|19 Nov",
        ),
    ],
)
def test_axes_read_as_clocks(clock, label, ticks):
    ax = Figure().add_subplot()
    clock.on_x_axis(ax)
    assert ax.get_xlabel() == label
    assert [text.get_text() for text in ax.get_xticklabels()] == ticks.split("|")
    assert [text for _, text in clock.ticks()] == ticks.split("|")


def test_any_period_gets_a_few_distinct_ticks_and_edges_that_cover_it():
    rng = np.random.default_rng(0)
    for kind, origin in (("elapsed", -100), ("day", 30_000), ("unix", NOON)) * 100:
        start = origin + rng.uniform(0, 1000)
        clock = Clock(kind, start, start + 10 ** rng.uniform(0.1, 7.4))
        texts, edges = [text for _, text in clock.ticks()], clock.edges(360)
        assert 1 <= len(set(texts)) == len(texts) <= 7
        assert edges[0] <= clock.start and clock.end <= edges[-1] and len(edges) <= 362
