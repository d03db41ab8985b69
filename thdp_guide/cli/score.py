"""`thdp-guide score`"""

import argparse
import json
from typing import TYPE_CHECKING

from thdp_guide.cli.input_options import (
    add_input_options,
    add_recorded_model,
    load_recorded_model,
    read_input,
)
from thdp_guide.cli.progress import working
from thdp_guide.errors import InputError, warn

if TYPE_CHECKING:
    from thdp_guide.model import Model
    from thdp_guide.scoring.result import Score


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recorded_model(parser)
    add = parser.add_argument
    add("inputs", metavar="INPUT", nargs="+", help="a simulation; several give a ranked table")
    add("--json", action="store_true", help="print JSON: an object, or a ranked list for several")
    add("--fail-under", type=float, metavar="X",
        help="exit with status 1 if any realism is below X")  # fmt: skip
    add("--sure", action="store_true",
        help="with --fail-under: go by the low end of the 90%% interval")  # fmt: skip
    add("--without", action="append", default=[], metavar="A,B",
        help="leave out aspects: space, time, speed, routes, interaction, company, motion",
    )  # fmt: skip
    add("--count", action="store_true", help="also score the number of people")
    add("--time-offset", type=float, metavar="SECONDS",
        help="add this to the simulation's times (default: found from the clocks)")  # fmt: skip
    add("--seed", type=int, default=0, help="of the resampling (default 0)")
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from thdp_guide.scoring.result import ranked_table

    limit = arguments.fail_under
    if limit is not None and not 0 <= limit <= 100:
        raise InputError(f"--fail-under must be from 0 to 100, not {limit:g}.")
    if arguments.sure and limit is None:
        raise InputError("--sure needs a limit to be sure of. Add --fail-under, such as 80.")
    model = load_recorded_model(arguments)
    scores = [(source, _score(model, source, arguments)) for source in arguments.inputs]
    scores.sort(key=lambda named: -named[1].realism)

    if len(scores) == 1:
        print(scores[0][1].to_json() if arguments.json else scores[0][1])
    elif arguments.json:
        print(json.dumps([{"input": name, **score.to_dict()} for name, score in scores], indent=2))
    else:
        print(ranked_table(scores))
        for name, score in scores:
            for line in (*score.notes, *score.findings[:1]):
                print(f"{name}: {line}")
    if limit is None:
        return 0
    passed = [_passes(name, score, limit, arguments.sure) for name, score in scores]
    return 0 if all(passed) else 1


def _passes(name: str, score: "Score", limit: float, sure: bool) -> bool:
    from thdp_guide.cli.console import tell

    if score.realism < limit:
        tell(f"{name}: realism {score.realism:.2f} is below {limit:g}.")
        return False
    low = score.interval[0]
    if low >= limit:
        return True
    doubt = (
        f"{name}: realism is {score.realism:.2f}, but the low end of its interval, {low:.2f}, is "
        f"below {limit:g}. More agents, or a longer recording, narrow the interval."
    )
    if sure:
        tell(doubt)
    else:
        warn(f"{doubt} --sure would fail it.")
    return not sure


def _score(model: "Model", source: str, arguments: argparse.Namespace) -> "Score":
    tracks = read_input(arguments, source)
    try:
        with working(f"Scoring {source}"):
            return model.score(
                tracks,
                without=[name.strip() for names in arguments.without for name in names.split(",")],
                count=arguments.count,
                time_offset=arguments.time_offset,
                seed=arguments.seed,
            )
    except InputError as error:
        raise InputError(f"Scoring {source}: {error}") from error
