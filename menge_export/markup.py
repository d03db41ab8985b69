"""Indented XML in the spelling that Menge's parser needs."""

import re
from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import TypeAlias

import numpy as np
from lxml import etree

from thdp_guide import __version__
from thdp_guide.plugin import Array

Element: TypeAlias = etree._Element  # noqa: SLF001 (lxml's documented name for the type)
SIGNATURE = "Written by thdp-guide"
PROLOGUE = f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- {SIGNATURE} {__version__} -->\n'


def element(tag: str, /, *children: Element, **attributes: object) -> Element:
    """A trailing underscore is dropped from a name, for `class_` and `from_`."""
    node = etree.Element(tag, {name.rstrip("_"): _spelt(v) for name, v in attributes.items()})
    node.extend(children)
    return node


def comment(text: str) -> Element:
    return etree.Comment(f" {text} ")


def document(root: Element) -> str:
    return PROLOGUE + fragment(root, level=0)


def fragment(*nodes: Element, level: int = 1) -> str:
    spelt = []
    for node in nodes:
        if len(node):
            etree.indent(node, level=level)
        spelt.append("  " * level + inline(node) + "\n")
    return "".join(spelt)


def inline(node: Element) -> str:
    return etree.tostring(node, encoding="unicode")


def lines(*nodes: Element) -> str:
    """A line for each node, with its children. It takes less room than `fragment`."""
    return "".join(inline(node) + "\n" for node in nodes)


def filled(template: str, *columns: Array) -> Iterator[str]:
    """A copy of `template` for each row. `{s}` takes text, and `{3}` a number to three decimals.

    A large crowd has millions of elements. Serialising each kind of block once, and spelling
    each number once, is many times quicker than building them all.
    """
    pieces = re.split(r"\{(s|\d)\}", template)
    parts: list[Iterable[str]] = [repeat(pieces[0])]
    for kind, column, after in zip(pieces[1::2], columns, pieces[2::2], strict=True):
        parts += [column.tolist() if kind == "s" else numerals(column, int(kind)), repeat(after)]
    return map("".join, zip(*parts, strict=False))


def numerals(values: Array, decimals: int = 0) -> list[str]:
    distinct, which = np.unique(np.round(values, decimals) + 0.0, return_inverse=True)
    spelt = (f"{value:.{decimals + 1}f}".rstrip("0").rstrip(".") for value in distinct.tolist())
    return texts(spelt)[which].tolist()


def texts(items: Iterable[str]) -> Array:
    """An array of strings, which `+` joins element by element."""
    return np.fromiter(items, dtype=object)


def _spelt(value: object) -> str:
    if isinstance(value, bool):
        return str(int(value))  # Menge takes "true" for 0.
    return f"{value:.9g}" if isinstance(value, float) else str(value)
