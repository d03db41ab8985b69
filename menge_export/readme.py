"""The note that an export leaves in its folder."""

import textwrap

from menge_export.form import Form
from menge_export.manifest import FlowRows
from menge_export.markup import SIGNATURE
from thdp_guide import __version__

NAME = "thdp-readme.txt"
NEEDS_NEWER_MENGE = (
    "It needs Menge built from commit 00f97ea or later, because its agents play many people in "
    "turn, by a clock that the release 0.9.2 lacks. That release exits with status 1 and an empty "
    "output. For 0.9.2, export with --by-flow, with a shorter --window, or with --no-pool."
)
_RUN = """\
Run it:     menge -p project.xml
Watch it:   menge -p viewer.xml
Read it:    thdp-guide convert output.scb -o crowd.csv
Score it:   thdp-guide score MODEL output.scb"""
_PER_PERSON = (
    "Each person has states of their own in behavior.xml. For a scene to edit by hand, export "
    "with --by-flow."
)
_BY_FLOW = (
    "Each flow has a part of behavior.xml, and a row of agents in scene.xml. To move an exit, "
    "change x and y in the GoalSet of the flow's exit. To double a flow, double its count_x in "
    "scene.xml. The comments in both files say more."
)


def readme_text(form: Form) -> str:
    versions = "It runs in Menge 0.9.2 and later." if form.runs_in_release else NEEDS_NEWER_MENGE
    editing = _BY_FLOW if isinstance(form.cast, FlowRows) else _PER_PERSON
    paragraphs = [
        textwrap.fill(f"{SIGNATURE} {__version__}: a project for Menge. {versions}", 80),
        _RUN,
        textwrap.fill(editing, 80, break_on_hyphens=False),
        "Keep thdp-manifest.json beside output.scb: it turns Menge's agents into people.",
    ]
    return "\n\n".join(paragraphs) + "\n"
