"""Fits the built-in behaviour, and writes it into the package.

    python -m benchmarks.built_in

It takes the two recordings whose tracks were marked by people, on level ground. The Forum's
tracker adds noise that passes for manner. Grand Central's positions are 0.8 s apart, and it tracks
some people twice. Needs THDP_GUIDE_DATA.
"""

import json
from dataclasses import asdict
from pathlib import Path

import thdp_guide
from benchmarks.recordings import recording

SCENES = ("eth", "zara01")
PATH = Path(thdp_guide.__file__).with_name("behaviour") / "built_in.json"


def built_in_text() -> str:
    recordings = [recording(scene) for scene in SCENES]
    figures = json.dumps(asdict(thdp_guide.fit_behaviour(*recordings)))
    rounded = json.loads(figures, parse_float=lambda text: float(f"{float(text):.5g}"))
    credit = [f"{tracks.scene.name}: {tracks.scene.credit}" for tracks in recordings]
    lines = ",\n".join(f'    "{name}": {json.dumps(value)}' for name, value in rounded.items())
    return f'{{\n  "credit": {json.dumps(credit)},\n  "behaviour": {{\n{lines}\n  }}\n}}\n'


if __name__ == "__main__":
    PATH.write_text(built_in_text(), encoding="utf-8")
    print(f"Wrote {PATH}.")
