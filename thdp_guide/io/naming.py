"""A scene's name, when no scene file gives one."""

import os
import re
from itertools import takewhile
from pathlib import Path

from thdp_guide.core.scene import Scene

_WORDS = """obsmat gt det groundtruth ground truth track tracking tracker tracklet label annotation
    trajectory trajectories traj path position point detection prediction predict detect result
    output out export data dataset recording scene log table file input raw all final postvis
    people person pedestrian ped agent csv txt json parquet run frame image img video"""
_SAY_NOTHING = frozenset(word + plural for word in _WORDS.split() for plural in ("", "s"))
_CATCH_ALLS = ("Desktop", "Documents", "Downloads", "tmp", "Temp")
_FOLDERS_UP = 3


def scene_name(path: Path) -> str:
    """The name of a file or folder or, if that says nothing, of the nearest folder that does."""
    path = path.resolve()
    own = path.name.partition(".")[0]
    above = takewhile(lambda folder: not _holds_everything(folder), path.parents[:_FOLDERS_UP])
    names = [own, *(folder.name for folder in above)]
    return next(filter(_says_something, names), own or Scene.name)


def _holds_everything(folder: Path) -> bool:
    return str(folder) == os.path.expanduser("~") or folder.name in _CATCH_ALLS  # noqa: PTH111


def _says_something(name: str) -> bool:
    return not _SAY_NOTHING.issuperset(re.findall(r"[^\W_]+", name.casefold()))
