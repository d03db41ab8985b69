"""`thdp-guide layout`"""

import argparse
import shlex
from pathlib import Path

from thdp_guide.cli.input_options import load_model, refuse_overwriting
from thdp_guide.cli.progress import working


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model, from `thdp-guide fit`")
    parser.add_argument("-o", "--output", required=True, metavar="DIR",
        help="for layout.yaml, trips.csv and the model's copy, learnt.thdp")  # fmt: skip


def run(arguments: argparse.Namespace) -> None:
    refuse_overwriting(Path(arguments.output, "learnt.thdp"), arguments.model)
    model = load_model(arguments.model)
    with working("Writing the layout"):
        path = model.write_layout(arguments.output)
    print(
        f"Wrote {path} and its trips.csv, to edit. To see the floor with its names: "
        f"thdp-guide inspect {shlex.quote(str(path))} -o plan.png"
    )
