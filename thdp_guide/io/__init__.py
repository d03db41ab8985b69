"""Reading recordings in the formats that people have, and writing tracks."""

from thdp_guide.io.reading import read
from thdp_guide.io.summary import describe
from thdp_guide.io.writing import write

__all__ = ["describe", "read", "write"]
