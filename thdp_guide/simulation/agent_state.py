"""What is kept of each agent from step to step. Each rule has a part of its own."""

import numpy as np

from thdp_guide.support.arrays import Array

OUTSIDE, WAITING, WALKING, GONE = range(4)
ON_WAY, IN_QUEUE, AT_STOP, STAYING, GATHERING, SHUT_OUT, NO_WAY = range(7)  # of an errand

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
_ERRAND = [  # of `errands`
    ("via", int),  # the place of its stops in the roster's list
    ("stage", int),  # how many of them are behind it
    ("state", int),
    ("place", int),  # the queue's line, or the place for many, that it is bound for
    ("rank", int),  # in that line
    ("has_joined", int),  # whether it has had to wait there
    ("is_in_crowd", int),  # whether it set off in a crowd, and so goes in the order of nearness
    ("joins_at", float),  # the metres from the stop at which its target meets the line
    ("until", float),  # when its stay ends; infinite until that is known
    ("spot_x", float),  # where it waits, if that is in no line; otherwise NaN
    ("spot_y", float),
    ("spot_clock", float),  # when its target is there
    ("stood_x", float),  # where it last stood among others before it set off, or NaN
    ("stood_y", float),
    ("goal_x", float),  # where its plan has it leave
    ("goal_y", float),
    ("entrance", int),  # the number of the one that it comes by; 0 for none, and -1 in an area
    ("is_kept_out", int),  # while that is shut
    ("epoch", int),  # that in which its target was checked against what is shut
    ("flees", float),  # when it heeds the alarm; minus infinity once it has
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
        ("due", float),  # when the plan has its clock at 0; later by what holds and zones cost it
        ("entry", float),  # when it is due, and later when it entered
        ("seen", float),  # when it was last steered
        ("clock", float),  # the time along its target, which slows while the agent lags
        ("rate", float),  # of the clock
        ("hold", float),  # the time along its target at which it must wait, or infinity
        ("ease", float),  # the share of its speed as it comes to a hold, or sets off from one
        ("zone_factor", float),  # on its speed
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
        ("errand", _ERRAND),
    ],
    align=True,
)


def blank_agents(count: int) -> Array:
    """Agents whom no rule has touched."""
    agents = np.zeros(count, AGENT)
    agents["rate"] = agents["company"]["max_rate"] = agents["ease"] = agents["zone_factor"] = 1
    agents["slowing"]["share"] = agents["crowding"]["share"] = 1
    agents["progress"]["closest"] = agents["door"]["slot"] = agents["hold"] = np.inf
    agents["errand"]["until"] = agents["errand"]["flees"] = np.inf
    agents["errand"]["spot_x"] = agents["errand"]["stood_x"] = np.nan
    return agents
