"""What one comparison costs, and how sure that is."""

from dataclasses import dataclass

from thdp_guide.support.arrays import Array

REPEATS = 48  # of holding out, and of the bootstrap
WORTH_TELLING = 0.03  # a penalty: about three points of its aspect


@dataclass(frozen=True, eq=False)
class Effect:
    """A penalty of 1 halves an aspect.

    Attributes:
        lenient: Its bootstrap replicates, for the high end of the interval.
        strict: The same with less allowance for chance, for the low end.
        is_fault: Whether it is about single agents, and not about the crowd's statistics.
    """

    penalty: float
    lenient: Array
    strict: Array
    findings: list[str]
    is_fault: bool = False
