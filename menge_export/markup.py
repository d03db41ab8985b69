"""Indented XML in the spelling that Menge's parser needs."""

from lxml import etree

from thdp_guide import __version__

Element = etree._Element
SIGNATURE = "Written by thdp-guide"
PROLOGUE = f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- {SIGNATURE} {__version__} -->\n'


def element(tag: str, /, *children: Element, **attributes: object) -> Element:
    """A trailing underscore is dropped from a name, for `class_` and `from_`."""
    node = etree.Element(tag, {name.rstrip("_"): _spelt(v) for name, v in attributes.items()})
    node.extend(children)
    return node


def document(root: Element) -> str:
    return PROLOGUE + fragment(root, level=0)


def fragment(*nodes: Element, level: int = 1) -> str:
    lines = []
    for node in nodes:
        if len(node):
            etree.indent(node, level=level)
        lines.append("  " * level + etree.tostring(node, encoding="unicode") + "\n")
    return "".join(lines)


def _spelt(value: object) -> str:
    if isinstance(value, bool):
        return str(int(value))  # Menge takes "true" for 0.
    return f"{value:.9g}" if isinstance(value, float) else str(value)
