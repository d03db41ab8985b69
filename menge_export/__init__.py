"""Plans as projects that run in stock Menge, and Menge's SCB output as tracks."""

from menge_export.exporting import export
from menge_export.folder import check_folder
from menge_export.project import Project
from menge_export.reading import read_scb

__all__ = ["Project", "check_folder", "export", "read_scb"]
