"""The sweep file: a model's path, and the keywords of `sweep`."""

import os
from pathlib import Path
from typing import Any

from pydantic import ConfigDict

from thdp_guide.core.settings import CrowdSettings, EngineSettings, Settings
from thdp_guide.errors import InputError
from thdp_guide.io.yaml_file import YamlFile
from thdp_guide.model import Model
from thdp_guide.tuning.grid import GridError
from thdp_guide.tuning.runner import Progress
from thdp_guide.tuning.sweeping import sweep
from thdp_guide.tuning.tables import Sweep

VERSION = 1
_SECTIONS: dict[str, type[Settings]] = {"settings": EngineSettings, "crowd": CrowdSettings}


class _SweepContent(Settings):
    model_config = ConfigDict(coerce_numbers_to_str=True)
    version: int = VERSION
    model: str
    seeds: Any = None
    engines: Any = None
    settings: dict[str, Any] | None = None
    crowd: dict[str, Any] | None = None
    without: Any = None


class SweepFile:
    """The model's path starts from the file's folder."""

    def __init__(self, path: Path) -> None:
        self._file = YamlFile(path)
        self._file.refuse_newer(VERSION)
        if isinstance(self._file.content, dict):
            self._check_keys(self._file.content)
        self._content = self._file.validate(_SweepContent, self._file.content)
        self.model = path.parent / os.path.expanduser(self._content.model)  # noqa: PTH111
        if not os.path.isfile(self.model):  # noqa: PTH113 (this one takes any text)
            message = (
                f"there is no file {self.model}. Give a model's path, from this file's folder."
            )
            raise self._file.error(["model"], message)

    def run(
        self,
        *,
        recording: str | None,
        output: Path,
        workers: int | None,
        scheduler: str | None,
        progress: Progress,
    ) -> Sweep:
        """The other arguments are those of `sweep` that the file does not hold."""
        try:
            model = Model.load(self.model, recording=recording)
        except InputError as error:
            raise self._file.error(["model"], str(error)) from error
        given = {name: value for name, value in self._content if value is not None}
        del given["version"], given["model"]
        try:
            return sweep(
                model,
                **given,
                output=output,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
        except GridError as error:
            raise self._file.error(error.keys, str(error)) from None

    def _check_keys(self, content: dict[Any, Any]) -> None:
        if isinstance(content.get("engine"), dict):
            raise self._file.error(["engine"], "a sweep has engine settings under `settings`.")
        for home, schema in _SECTIONS.items():
            others = [([name], content.get(name)) for name in _SECTIONS if name != home]
            for place, holder in [([], content), *others]:
                for key in schema.model_fields:
                    if isinstance(holder, dict) and key in holder:
                        raise self._file.error([*place, key], f"{key} belongs under {home}.")
