"""The frame rate in the comments above a table, which may also mention a camera's."""

import re

from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import Rows
from thdp_guide.io.table import Table

_KEY = r"(?:frame[ _-]?rate(?: ?[(\[]\w+[)\]])?|fps)"
_MENTION = re.compile(
    rf"{_KEY}[\s:=,;\"]*(\d+(?:[.,]\d+)?)(?: ?fps)?"
    r"|(?<![\d.])(\d+(?:\.\d+)?) ?fps(?! ?[:=]|[ ,;\"]+[\d.]+[,;\"]*$)",
    re.IGNORECASE | re.MULTILINE,
)
# The table's own entry: a line that starts with the key, or a field for the export's rate.
_OWN = re.compile(rf"^\W*{_KEY}.*|export {_KEY}\W*[\d.]+", re.IGNORECASE | re.MULTILINE)


def take_stated_rate(rows: Rows, table: Table, options: ReadOptions) -> None:
    text = table.layout.preamble
    mentioned = _rates(text)
    rates = _rates("\n".join(_OWN.findall(text))) or mentioned
    listed = " and ".join(f"{rate:g}" for rate in mentioned[:6])
    if len(rates) == 1:
        rows.fps = rates[0]
        if rows.in_frames and len(mentioned) > 1:
            rows.assumed.append(
                f"The header mentions {listed} frames a second. Its own entry, {rows.fps:g}, is "
                "taken as the rate."
            )
    elif rates and rows.in_frames and options.fps is None:
        raise table.source.error(
            f"the header mentions {listed} frames a second, and does not tell which of them the "
            "frame numbers count. Give that one with --fps."
        )


def _rates(text: str) -> list[float]:
    found = (float((keyed or bare).replace(",", ".")) for keyed, bare in _MENTION.findall(text))
    return list(dict.fromkeys(filter(None, found)))
