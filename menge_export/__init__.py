"""Plans as projects that run in stock Menge, and Menge's SCB output as tracks."""

from menge_export.project import export
from menge_export.reading import read_scb

__all__ = ["export", "read_scb"]
