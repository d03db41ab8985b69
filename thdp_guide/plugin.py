"""Tools for those who write an engine, a reader or an exporter.

A plugin may use these, the names of `thdp_guide`, and those of `thdp_guide.simulation`. The
plugins that come with thdp-guide use nothing else.
"""

from thdp_guide.core.plan import check_plan, has_rules
from thdp_guide.core.scene import scene_from_state, scene_to_state
from thdp_guide.core.settings import overruled
from thdp_guide.errors import warn
from thdp_guide.support.arrays import Array, offsets_of, owners_of, ranks_of
from thdp_guide.support.files import PathLike, all_or_nothing, discard, replacing
from thdp_guide.support.kernels import kernel
from thdp_guide.support.limits import MAX_ROWS, check_limit
from thdp_guide.support.seeds import seed_sequence

__all__ = [
    "MAX_ROWS",
    "Array",
    "PathLike",
    "all_or_nothing",
    "check_limit",
    "check_plan",
    "discard",
    "has_rules",
    "kernel",
    "offsets_of",
    "overruled",
    "owners_of",
    "ranks_of",
    "replacing",
    "scene_from_state",
    "scene_to_state",
    "seed_sequence",
    "warn",
]
