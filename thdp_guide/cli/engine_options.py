"""The options that choose an engine and its settings."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from thdp_guide.core.settings import EngineSettings


def add_engine(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--engine", default="rvo2", help="one of `thdp-guide engines` (default rvo2)"
    )


def add_engine_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--settings", metavar="FILE.yaml", help="engine settings, such as `calibrate` writes"
    )


def engine_settings(arguments: argparse.Namespace, base: "EngineSettings") -> "EngineSettings":
    """`base`, changed by the file that `--settings` names."""
    if arguments.settings is None:
        return base
    from thdp_guide.io.yaml_file import YamlFile

    file = YamlFile(Path(arguments.settings))
    return base.updated(**file.validate(type(base), file.content).model_dump(exclude_unset=True))
