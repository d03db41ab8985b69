"""`thdp-guide export`."""

import argparse
import shlex

from thdp_guide.cli.crowd_options import add_source, plan_from_source
from thdp_guide.cli.engine_options import add_engine_settings, engine_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser)
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    add_engine_settings(parser)
    add = parser.add_argument_group("Menge").add_argument
    add("--pedestrian-model", default="orca", metavar="NAME",
        help="orca (default), pedvo, or one of Menge's plugins, such as helbing")  # fmt: skip
    add("--profile", type=_attribute, action="append", default=[], metavar="NAME=VALUE",
        help="an attribute of the agent profile, such as r=0.2; may be repeated")  # fmt: skip
    add("--no-pool", action="store_false", dest="pool",
        help="one agent a person, for small scenes and for Menge 0.9.2")  # fmt: skip
    add("--real-clock", action="store_true",
        help="also run through the spans with nobody in the scene")  # fmt: skip


def run(arguments: argparse.Namespace) -> None:
    from thdp_guide.cli.console import tell
    from thdp_guide.exporting import export_plan

    plan = plan_from_source(arguments)
    project = export_plan(
        plan,
        arguments.output,
        settings=engine_settings(arguments, plan.scene.engine),
        pedestrian_model=arguments.pedestrian_model,
        profile=dict(arguments.profile),
        pool=arguments.pool,
        real_clock=arguments.real_clock,
        seed=arguments.seed,
    )
    left_out = f", and left out {plan.unreachable:,} unreachable" * bool(plan.unreachable)
    command = f"menge -p {shlex.quote(str(project))}"
    tell(f"Wrote {len(plan):,} people{left_out}. Run them with: {command}")


def _attribute(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name, float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE, such as r=0.2") from None
