"""What is kept of each agent from step to step. Each rule has a part of its own."""

import numpy as np

from thdp_guide.support.arrays import Array

OUTSIDE, WAITING, WALKING, GONE = range(4)

_PROGRESS = [  # of `steering`, which tells by it that an agent is stuck
    ("clock", float),  # the agent's clock at its last progress
    ("closest", float),  # the least distance to its target since then
    ("stalled", float),  # seconds since then
]
_DETOUR = [  # of `recovery`
    ("active", int),
    ("x", float),  # the next corner
    ("y", float),
    ("beyond", float),  # the distance left from there
    ("next_look", float),  # when to look for walls in the way again
]
_HEADING = [("x", float), ("y", float)]  # a unit vector; 0 until the agent has taken a step
_SIDESTEP = [  # of `response.giving_way`
    ("time", float),  # of the last round
    ("x", float),  # how far the target was then moved aside
    ("y", float),
    ("vx", float),  # and how fast it drifts on from there
    ("vy", float),
]
_COMPANY = [  # of `response.companions`
    ("max_rate", float),  # of the clock, while the agent waits for a companion
    ("waited", float),  # seconds that this has cost it
]
_SLOWING = [  # of `response.density`
    ("share", float),  # of its speed, which the density allows
    ("crowded", float),  # from 0 for one who walks freely to 1 in a crowd or a queue
]
_DOOR = [  # of `response.door_queues`
    ("waited", float),  # seconds for which the other side has had the door; -1 once it may go
    ("slot", float),  # seconds until it may reach the door
]
_CROWDING = [  # What `response.crowding` makes of its rules: share * desired + push.
    ("desired_x", float),  # the velocity that steering last asked for
    ("desired_y", float),
    ("share", float),  # of the clock's rate too
    ("push_x", float),
    ("push_y", float),
]
_NAVIGATION = [  # of `navigation`
    ("exits", int),  # the place in the roster's list of those that it may choose from
    ("next_look", float),  # when to look for a better way again
    ("changes", int),  # how often it has taken another
]
AGENT = np.dtype(
    [
        ("id", int),
        ("flow", int),
        ("group", int),
        ("status", int),
        ("x", float),
        ("y", float),
        ("vx", float),
        ("vy", float),
        ("max_speed", float),
        ("pace", float),  # its speed when off its target
        ("due", float),  # when the plan has its clock at 0
        ("entry", float),  # when it is due, and later when it entered
        ("seen", float),  # when it was last steered
        ("clock", float),  # the time along its target, which slows while the agent lags
        ("rate", float),  # of the clock
        ("cursor", int),  # the row of the points that the clock has last passed
        ("last", int),  # the row of the goal
        ("progress", _PROGRESS),
        ("detour", _DETOUR),
        ("heading", _HEADING),
        ("sidestep", _SIDESTEP),
        ("company", _COMPANY),
        ("slowing", _SLOWING),
        ("door", _DOOR),
        ("crowding", _CROWDING),
        ("navigation", _NAVIGATION),
    ],
    align=True,
)


def blank_agents(count: int) -> Array:
    """Agents whom no rule has touched."""
    agents = np.zeros(count, AGENT)
    agents["rate"] = agents["company"]["max_rate"] = 1
    agents["slowing"]["share"] = agents["crowding"]["share"] = 1
    agents["progress"]["closest"] = agents["door"]["slot"] = np.inf
    return agents
