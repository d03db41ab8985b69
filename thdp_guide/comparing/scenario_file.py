"""The scenario file: the keywords of `compare`, in YAML."""

from collections.abc import Hashable
from pathlib import Path
from typing import Any

from thdp_guide.comparing.comparison import compare
from thdp_guide.comparing.result import Comparison
from thdp_guide.core.settings import CrowdSettings, EngineSettings, Settings
from thdp_guide.io.floors.listed import listed_shape
from thdp_guide.io.floors.sketch import repaired, rounded
from thdp_guide.io.yaml_file import YamlFile
from thdp_guide.model import Model
from thdp_guide.tuning.grid import GridError
from thdp_guide.tuning.runner import Progress

VERSION = 1
_WITH_FILES = ("layout", "geometry", "trips")


class _ScenarioContent(Settings):
    version: int = VERSION
    scenarios: Any
    seeds: Any = None
    engine: Any = None
    crowd: Any = None
    settings: Any = None
    lines: Any = None
    areas: Any = None
    above: Any = None


class ScenarioFile:
    def __init__(self, path: Path) -> None:
        self._file = YamlFile(path)
        self._file.refuse_newer(VERSION)
        if isinstance(self._file.content, dict):
            self._check_keys(self._file.content)
        content = self._file.validate(_ScenarioContent, self._file.content)
        self._given = {name: value for name, value in content if value is not None}
        self._given.pop("version")
        self._given["crowd"] = self._with_shapes(content.crowd, "crowd")
        self._given["scenarios"] = content.scenarios
        if isinstance(content.scenarios, dict):
            self._given["scenarios"] = {
                name: self._with_paths(self._with_shapes(changes, "scenarios", name))
                for name, changes in content.scenarios.items()
            }

    def run(
        self,
        model: Model,
        *,
        output: Path,
        workers: int | None,
        scheduler: str | None,
        progress: Progress,
    ) -> Comparison:
        """The arguments are those of `compare` that the file does not hold."""
        try:
            return compare(
                model,
                **self._given,
                output=output,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
        except GridError as error:
            raise self._file.error(self._found(error.keys), str(error)) from None

    def _found(self, keys: tuple[Hashable, ...]) -> tuple[Hashable, ...]:
        """A scenario's crowd settings need not stand under `crowd`."""
        if keys[:1] != ("scenarios",) or keys[2:3] != ("crowd",) or len(keys) < 4:
            return keys
        direct = keys[3] in (self._given["scenarios"][keys[1]] or ())
        return (*keys[:2], *keys[3:]) if direct else keys

    def _with_shapes(self, crowd: Any, *keys: Hashable) -> Any:
        """Obstacles may be written in all the ways that a scene file's are."""
        if not isinstance(crowd, dict):
            return crowd
        crowd = dict(crowd)
        if crowd.get("obstacles") is not None:
            given = crowd["obstacles"]
            crowd["obstacles"] = [
                repaired(rounded(listed_shape(value, self._file.error, [*keys, "obstacles", n])))
                for n, value in enumerate(given if isinstance(given, list) else [given])
            ]
        if "crowd" in crowd:
            crowd["crowd"] = self._with_shapes(crowd["crowd"], *keys, "crowd")
        return crowd

    def _with_paths(self, changes: Any) -> Any:
        """They start from this file's folder."""

        def found(value: Any) -> Any:
            if isinstance(value, list):
                return list(map(found, value))
            if isinstance(value, dict):
                return value | {key: found(value[key]) for key in value.keys() & {"table", "file"}}
            if isinstance(value, str):
                return self._file.source.path.parent / Path(value.replace("\\", "/")).expanduser()
            return value

        if not isinstance(changes, dict):
            return changes
        return changes | {key: found(changes[key]) for key in _WITH_FILES if key in changes}

    def _check_keys(self, content: dict[Any, Any]) -> None:
        for key, value in content.items():
            if key in _ScenarioContent.model_fields:
                continue
            if key == "model":
                message = "the model is named in the command, before this file. Leave this out."
            elif key in CrowdSettings.model_fields:
                message = f"{key} belongs under a scenario's name, or under crowd for all of them."
            elif key in EngineSettings.model_fields:
                message = f"{key} belongs under settings."
            elif isinstance(value, dict) and value.keys() & {
                *CrowdSettings.model_fields,
                *_WITH_FILES,
            }:
                message = f"{key} looks like a scenario. Indent it under `scenarios:`."
            else:
                continue
            raise self._file.error([key], message)
