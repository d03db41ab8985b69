"""The options that choose an engine and its settings."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from thdp_guide.settings import EngineSettings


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
    import yaml

    from thdp_guide.errors import InputError

    path = arguments.settings
    if path is None:
        return base
    fix = "Write one setting a line, such as 'radius: 0.2'."
    try:
        given = yaml.safe_load(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check --settings.") from error
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path} is not YAML ({' '.join(str(error).split())}). {fix}") from error
    if not isinstance(given, dict):
        raise InputError(f"{path} holds no settings. {fix}")
    try:
        return base.updated(**{str(name): value for name, value in given.items()})
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
