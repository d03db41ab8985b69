"""The options that choose a crowd, for every command that draws one."""

import argparse
from typing import TYPE_CHECKING, Any

from thdp_guide.cli.progress import progress_bar, working
from thdp_guide.errors import InputError

if TYPE_CHECKING:
    from thdp_guide.core.plan import Plan
    from thdp_guide.model import Model

_NAMES = ("agents", "demand", "top", "flows", "weights", "window", "speed_factor", "obstacles",
          "closed", "company", "shut", "evacuation")  # fmt: skip


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=_seed, default=0, help="the same seed gives the same output (default 0)"
    )


def add_crowd_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the crowd (default: like the recording)").add_argument
    add("--agents", type=int, metavar="N", help="the number of agents")
    add("--demand", type=float, metavar="FACTOR", help="a factor on the number of people")
    add("--top", type=int, metavar="N", help="only the N busiest flows")
    add("--flows", type=_numbers, metavar="1,4,7", help="only these flows")
    add("--weight", type=_weight, action="append", dest="weights", metavar="FLOW=FACTOR",
        help="a factor on one flow's people; may be repeated")  # fmt: skip
    add("--window", type=float, nargs=2, metavar=("FROM", "TO"),
        help="entries only between these seconds of the recording's clock")  # fmt: skip
    add("--speed-factor", type=float, metavar="FACTOR", help="a factor on every speed")
    add("--company", type=float, metavar="FACTOR",
        help="a factor on the share of people in groups; 0 has all walk alone")  # fmt: skip
    add("--obstacle", action="append", dest="obstacles", metavar="WKT",
        help="a new obstacle, a polygon or line in metres; may be repeated")  # fmt: skip
    add("--close", type=_names, action="extend", dest="closed", metavar="ENTRANCE",
        help="close an entrance or a stop, by its number or its name; may be repeated")  # fmt: skip
    add("--shut", nargs=3, action="append", metavar=("PLACE", "FROM", "TO"),
        help="shut an entrance, a stop, a zone or a line across a door (WKT) between these "
        "seconds; TO may be `never`; may be repeated")  # fmt: skip
    add("--evacuate", type=float, nargs=3, dest="evacuation", metavar=("AT", "SOONEST", "LATEST"),
        help="an alarm at this second; parties leave between these delays after it")  # fmt: skip


def crowd_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, as keywords of `Model.sample`."""
    given = {name: getattr(arguments, name) for name in _NAMES}
    if given["weights"]:
        given["weights"] = dict(given["weights"])
    if given["shut"]:
        given["shut"] = [
            {"place": place, "start": _time(start), "end": None if end == "never" else _time(end)}
            for place, start, end in given["shut"]
        ]
    if alarm := given["evacuation"]:
        given["evacuation"] = {"at": alarm[0], "delay": alarm[1:]}
    return {name: value for name, value in given.items() if value is not None}


def sample_as_asked(arguments: argparse.Namespace, model: "Model") -> "Plan":
    with progress_bar("Drawing the agents", at_once=False) as progress:
        return model.sample(seed=arguments.seed, progress=progress, **crowd_options(arguments))


def sample_to_run(arguments: argparse.Namespace, model: "Model") -> "Plan":
    from thdp_guide.model import check_runnable

    check_runnable(model, **crowd_options(arguments))
    return sample_as_asked(arguments, model)


def add_source(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", metavar="SOURCE", help="a model, a layout or a plan")
    add_seed(parser)
    add_crowd_options(parser)


def plan_from_source(arguments: argparse.Namespace) -> "Plan":
    """The plan in SOURCE, or one drawn from the model there."""
    with working("Loading"):
        from thdp_guide.core.plan import Plan
        from thdp_guide.model import load

        source, options = load(arguments.source), crowd_options(arguments)
    if not isinstance(source, Plan):
        return sample_to_run(arguments, source)
    if options:
        raise InputError(
            f"{arguments.source} is a plan, whose agents are drawn already, so "
            f"{', '.join(options)} cannot be set. Give the model instead."
        )
    return source


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 0 or more")
    return int(text)


def _time(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--shut needs a place and two times in seconds, not {text!r}.") from None


def _numbers(text: str) -> list[int]:
    try:
        return [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 1,4,7") from None


def _names(text: str) -> list[str]:
    return [word.strip() for word in text.split(",")]


def _weight(text: str) -> tuple[int, float]:
    flow, _, factor = text.partition("=")
    try:
        return int(flow), float(factor)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not FLOW=FACTOR, such as 3=2.5") from None
