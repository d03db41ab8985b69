"""The public surface as JSON, and what a later surface has lost of an earlier one.

With a release installed, `python -m tests.release.surface` prints its snapshot.
"""

import argparse
import dataclasses
import inspect
import json
from importlib import import_module
from importlib.metadata import distribution
from unittest import mock

from pydantic import BaseModel

import thdp_guide
from docs.build_api import PUBLIC_MODULES
from thdp_guide import cli

PACKAGES = {module.partition(".")[0] for module in PUBLIC_MODULES}
BY_PLACE = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
OPEN_ENDED = ("VAR_POSITIONAL", "VAR_KEYWORD")


def public_names():
    """Every exported object by its full name."""
    modules = [import_module(name) for name in PUBLIC_MODULES]
    return {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}


def surface():
    """A flat mapping from each promise's name to its description."""
    found = {}
    for name, thing in (public_names() | _types_handed_out()).items():
        found[name] = _describe(thing)
        if inspect.isclass(thing):
            found |= {f"{name}.{member}": text for member, text in _members(thing).items()}
    for command in cli.COMMANDS:
        found |= _arguments(command)
    package = distribution("thdp-guide")
    found |= {f"entry point {point.group} {point.name}": {} for point in package.entry_points}
    extras = set(package.metadata.get_all("Provides-Extra")) - {"test", "lint", "benchmark"}
    return dict(sorted((found | {f"extra {name}": {} for name in extras}).items()))


def losses(old, new):
    """A sentence for each way in which a program written for `old` could fail on `new`."""
    for name, was in old.items():
        if name not in new:
            yield f"{name} is gone"
            continue
        for key, value in was.items():
            now = new[name].get(key)
            if key == "parameters":
                yield from (f"{name}: {loss}" for loss in _parameter_losses(value, now or {}))
            elif key in ("bases", "choices"):
                if now is not None and (gone := set(value) - set(now)):
                    yield f"{name}: {key} {sorted(gone)} are gone"
            elif key in ("must_be_given", "must_be_written"):
                if added := set(now or ()) - set(value):
                    yield f"{name}: now needs {sorted(added)}"
            elif now != value:
                yield f"{name}: {key} was {value!r}, and is {now!r}"


def _parameter_losses(old, new):
    for place, (name, (kind, default)) in enumerate(old.items()):
        if kind in OPEN_ENDED:
            continue  # The keywords behind it are the fields of the settings classes.
        if name not in new:
            yield f"the parameter {name} is gone"
        elif new[name][0] not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} can no longer be passed as before"
        elif kind in BY_PLACE and list(new).index(name) != place:
            yield f"{name} has moved"
        elif default is not None and new[name][1] != default:
            yield f"the default of {name} was {default}, and is {new[name][1]}"
    for name, (kind, default) in new.items():
        if name not in old and default is None and kind not in OPEN_ENDED:
            yield f"the new parameter {name} has no default"


def _types_handed_out():
    """Classes that programs meet as attributes and results, named by the way to them."""
    tracks = thdp_guide.Tracks.from_arrays([1] * 4, range(4), range(4), [0] * 4)
    model = thdp_guide.fit(tracks)
    return {
        "Tracks.scene": type(tracks.scene),
        "Scene.background": thdp_guide.Background,
        "Scene.fit": type(tracks.scene.fit),
        "Scene.crowd": type(tracks.scene.crowd),
        "Model.flows[]": type(model.flows[0]),
        "Model.anomalies()[]": type(model.anomalies()[0]),
    }


def _describe(thing):
    if not inspect.isclass(thing):
        return {"parameters": _parameters(thing)} if inspect.isfunction(thing) else {}
    ours = [base for base in thing.__mro__[1:] if base.__module__.partition(".")[0] in PACKAGES]
    bases = thing.__mro__[1:] if issubclass(thing, BaseException) else ours
    described = {
        "bases": [base.__name__ for base in bases],
        "must_be_written": sorted(getattr(thing, "__abstractmethods__", ())),
    }
    if issubclass(thing, BaseException | BaseModel | dict):
        return described
    if issubclass(thing, tuple):  # Programs unpack it, so even a new field is a break.
        described["fields"] = list(thing._fields)
    parameters = _parameters(thing)
    # A constructor that needs private arguments, as that of Model did, is not for users.
    private = any(name.startswith("_") for name in parameters)
    return described if private else described | {"parameters": parameters}


def _members(kind):
    members = {}
    for base in reversed(kind.__mro__):
        if base.__module__.partition(".")[0] not in PACKAGES:
            continue
        for name in (*vars(base), *inspect.get_annotations(base)):
            if name.startswith("_") and name != "__len__":
                continue
            member = getattr(kind, name, None)
            if inspect.isfunction(member) or inspect.ismethod(member):
                members[name] = {"parameters": _parameters(member)}
            else:
                members[name] = {"settable": True} if getattr(member, "fset", None) else {}
    if issubclass(kind, BaseModel):
        members = {name: text for name, text in members.items() if not name.startswith("model_")}
        members |= {name: {"default": repr(f.default)} for name, f in kind.model_fields.items()}
    return members


def _parameters(function):
    """Each parameter's kind, and its default as text, or None if it has none."""

    def default(value):
        if value is inspect.Parameter.empty:
            return None
        if inspect.isfunction(value):  # Its repr holds an address.
            return value.__name__
        return "<made anew>" if value is dataclasses._HAS_DEFAULT_FACTORY else repr(value)

    listed = inspect.signature(function).parameters.values()
    return {one.name: [one.kind.name, default(one.default)] for one in listed if one.name != "self"}


def _arguments(command):
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = SystemExit
        try:
            cli.main([command])
        except SystemExit:
            (top, _), _ = parse.call_args
    parser = top._subparsers._group_actions[0].choices[command]
    positional = [action for action in parser._actions if not action.option_strings]
    found, needed = {}, []
    for action in parser._actions:
        for flag in action.option_strings or [f"argument {positional.index(action) + 1}"]:
            described = {"values": action.nargs, "default": repr(action.default)}
            if action.choices:
                described["choices"] = list(action.choices)
            found[f"thdp-guide {command} {flag}"] = described
            needed += [flag] * action.required
    flags = {f"thdp-guide {flag}": {} for action in top._actions for flag in action.option_strings}
    return flags | found | {f"thdp-guide {command}": {"must_be_given": needed}}


if __name__ == "__main__":
    lines = [f"  {json.dumps(name)}: {json.dumps(text)}" for name, text in surface().items()]
    print("{\n" + ",\n".join(lines) + "\n}")
