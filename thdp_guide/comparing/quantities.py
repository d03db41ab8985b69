"""The measures of a comparison, and the groups in which people read them."""

from typing import NamedTuple

SCENE, ALL_STOPS = "Whole scene", "All stops together"


class Quantity(NamedTuple):
    """`group` heads its rows at a place. Without a `{}` for that, each place is a row."""

    label: str
    unit: str
    decimals: int
    group: str = ""


_LINE, _AREA, _ABOVE, _STAY = "Line: {}", "Area: {}", "Above {} people/m2", "Place to stay: {}"
QUANTITIES = {
    "people": Quantity("People", "people", 0),
    "arrived": Quantity("Arrived", "people", 0),
    "stuck": Quantity("Stuck", "people", 0),
    "unreachable": Quantity("Unreachable", "people", 0),
    "turned_away": Quantity("Turned away", "people", 0),
    "trip_time": Quantity("Trip time, mean", "s", 1),
    "trip_time_p95": Quantity("Trip time, 95th percentile", "s", 1),
    "wait": Quantity("Wait to enter, mean", "s", 1),
    "wait_p95": Quantity("Wait to enter, 95th percentile", "s", 1),
    "delay": Quantity("Delay, mean", "s", 1),
    "queueing": Quantity("Time in queues, mean", "s", 1),
    "queueing_p95": Quantity("Time in queues, 95th percentile", "s", 1),
    "speed": Quantity("Speed, mean", "m/s", 2),
    "duration": Quantity("First entry to last exit", "s", 0),
    "clear_time": Quantity("Time to clear", "s", 0),
    "clear_time_95": Quantity("Time until 95% have left", "s", 0),
    "peak_density": Quantity("Peak density", "people/m2", 2, _AREA),
    "time_above": Quantity("Time of all people", "s", 0, _ABOVE),
    "people_above": Quantity("People who ever are", "people", 0, _ABOVE),
    "time_above_max": Quantity("Longest time of one", "s", 0, _ABOVE),
    "density": Quantity("Mean density", "people/m2", 3, _AREA),
    "crossings": Quantity("Crossings", "people", 0, _LINE),
    "flow": Quantity("Mean flow", "people/s", 2, _LINE),
    "peak_flow": Quantity("Peak flow", "people/s", 2, _LINE),
    "staying": Quantity("People", "people", 0, _STAY),
    "staying_max": Quantity("Most at once", "people", 0, _STAY),
    "stay": Quantity("Stay, mean", "s", 1, _STAY),
    "leaving": Quantity("Leaving", "people", 0, "People leaving"),
    "exit_trip_time": Quantity("Trip time by exit", "s", 1, "Trip time by exit"),
    "pair_trips": Quantity("Trips", "people", 0, "Trips by origin and destination"),
    "pair_trip_time": Quantity("Trip time", "s", 1, "Trip time by origin and destination"),
}
OF_QUEUES = {
    "passed": Quantity("People", "people", 0),
    "busy_flow": Quantity("Flow while busy", "people/s", 2),
    "queue_wait": Quantity("Mean wait", "s", 1),
    "queue_wait_p95": Quantity("Wait, 95th percentile", "s", 1),
    "queue": Quantity("Mean queue", "people", 1),
    "queue_max": Quantity("Longest queue", "people", 0),
    "queue_max_time": Quantity("Longest at", "s", 0),
    "in_line": Quantity("Most in line", "people", 0),
}
"""Of a stop or a door. With no place, they are of all stops together."""
QUANTITIES |= OF_QUEUES
