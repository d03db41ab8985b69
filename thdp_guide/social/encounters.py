"""What a recording shows of people among each other."""

from functools import cached_property

import numpy as np

from thdp_guide.core.tracks import Tracks
from thdp_guide.social.groups import MIN_TICKS, Groups, find_groups
from thdp_guide.social.moments import Moments, moments_of
from thdp_guide.support.arrays import Array


class Encounters:
    """Each part is worked out once, on first use. None depends on the flows."""

    def __init__(self, tracks: Tracks) -> None:
        self.tracks = tracks

    @cached_property
    def moments(self) -> Moments:
        return moments_of(self.tracks)

    @cached_property
    def groups(self) -> Groups:
        return find_groups(self.moments)

    @cached_property
    def telling(self) -> Array:
        """The tracks that last long enough to show a group, and are not somebody's second."""
        return ~self.groups.repeated & (np.diff(self.moments.offsets) >= MIN_TICKS)
