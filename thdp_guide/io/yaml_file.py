"""YAML files that are loaded safely, and whose errors name the line."""

import difflib
import re
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

import yaml
from pydantic import BaseModel, ValidationError

from thdp_guide.errors import InputError
from thdp_guide.io.source import Source

Schema = TypeVar("Schema", bound=BaseModel)
Keys = Sequence[Hashable]
_MAX_VALUES = 1_000_000


class _Loader(yaml.SafeLoader):
    """Plain values as in YAML 1.2: 1e-3 is a number, 010 is ten, and 12:30 and no are text."""


_Loader.yaml_implicit_resolvers = {}
for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9]{1,30}",
    "float": r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"(?:{_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value))


class YamlFile:
    def __init__(self, path: Path) -> None:
        self.source = Source(path)
        self._lines: dict[tuple[str, ...], int] = {}
        self._values = 0
        try:
            loader = _Loader(self.source.text)
            root = loader.get_single_node()
            if root is None:
                raise self.source.error("the file is empty. Write keys such as `name: value`.")
            self._index(root, ())
            self.content: Any = loader.construct_document(root)
        except InputError:
            raise
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark or error.context_mark
            problem = f"this is not valid YAML ({error.problem}). Indent with spaces, and put "
            raise self.source.error(
                problem + "text with a colon or a backslash in single quotes.",
                mark.line + 1 if mark else None,
            ) from error
        except (yaml.YAMLError, ValueError, KeyError, TypeError, AttributeError, IndexError,
                RecursionError) as error:  # fmt: skip
            raise self.source.error(f"this is not plain YAML ({error}). Mend it.") from error

    def error(self, keys: Keys, message: str) -> InputError:
        """An error at the line of the deepest of `keys` that the file has."""
        place = tuple(map(str, keys))
        while place and place not in self._lines:
            place = place[:-1]
        return self.source.error(message, self._lines.get(place, 1))

    def refuse_newer(self, version: int) -> None:
        stated = self.content.get("version") if isinstance(self.content, dict) else None
        if isinstance(stated, int) and stated > version:
            raise self.error(["version"], "this is from a newer thdp-guide. Upgrade to read it.")

    def validate(self, schema: type[Schema], content: Any, keys: Keys = ()) -> Schema:
        """`content`, which stands at `keys`, as `schema`."""
        try:
            return schema.model_validate(content)
        except ValidationError as error:
            # A misspelt key is the cause of the missing one, so it comes first.
            problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        place = [*keys, *problem["loc"]]
        named = [str(key) for key in place if isinstance(key, str) and key.isidentifier()]
        name = ".".join(named) or "the file"
        reason = problem["msg"].removeprefix("Value error, ").rstrip(".")
        if problem["type"] == "extra_forbidden":
            message = f"there is no key {place[-1]!r} here. {_suggest(schema, problem['loc'])}"
        elif problem["type"] == "missing":
            message = f"{name} is missing. Add it."
        elif problem["type"] in ("model_type", "dict_type"):
            message = f"{name} must hold keys with values, one `key: value` a line."
        elif isinstance(problem["input"], dict):
            message = f"{name}: {reason}."
        else:
            message = f"{name} cannot be {str(problem['input'])[:60]!r}. {reason}."
        raise self.error(place, message)

    def _index(self, node: yaml.Node, keys: tuple[str, ...]) -> None:
        self._values += 1  # Aliases count each time that they are used.
        if self._values > _MAX_VALUES or len(keys) > 30:
            raise self.source.error(
                f"the file is nested too deeply, or has over {_MAX_VALUES:,} values. "
                "Put large geometry in a WKT file."
            )
        if isinstance(node, yaml.SequenceNode):
            for index, item in enumerate(node.value):
                self._lines[(*keys, str(index))] = item.start_mark.line + 1
                self._index(item, (*keys, str(index)))
        elif isinstance(node, yaml.MappingNode):
            for key, value in node.value:
                line = key.start_mark.line + 1
                if not isinstance(key, yaml.ScalarNode):
                    raise self.source.error("a key must be a plain word.", line)
                if (*keys, key.value) in self._lines:
                    raise self.source.error(f"{key.value} is given twice. Keep one.", line)
                self._lines[(*keys, key.value)] = line
                self._index(value, (*keys, key.value))


def _suggest(schema: type[BaseModel], place: Keys) -> str:
    holder = schema
    for key in place[:-1]:
        holder = _section(holder, str(key)) or holder
    key, known = str(place[-1]), list(holder.model_fields)
    plain = key.strip().casefold().replace("-", "_")
    for name, field in schema.model_fields.items():
        section = None if get_origin(field.annotation) is dict else _section(schema, name)
        if section and plain in section.model_fields and section is not holder:
            return f"It belongs under {name}."
    close = difflib.get_close_matches(plain, known, n=1)
    return f"Did you mean {close[0]}?" if close else f"The keys are {', '.join(known)}."


def _section(schema: type[BaseModel], key: str) -> type[BaseModel] | None:
    kind = schema.model_fields[key].annotation if key in schema.model_fields else None
    options = (kind, *get_args(kind))
    return next((o for o in options if isinstance(o, type) and issubclass(o, BaseModel)), None)
