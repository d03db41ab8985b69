"""The options of fitting, for every command that fits, and the summary that they print."""

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from thdp_guide.cli.console import counted
from thdp_guide.cli.progress import progress_bar
from thdp_guide.support.outputs import CHECKPOINT, check_output

if TYPE_CHECKING:
    from thdp_guide.core.entrances import Entrance
    from thdp_guide.core.tracks import Tracks
    from thdp_guide.model import Model

FIT_OPTIONS = ("preset", "cell_size", "segments", "burn_in", "sweeps", "customer_selection",
               "chains", "join_fragments", "checkpoint", "scheduler")  # fmt: skip
_FLOWS_SHOWN, _ENTRANCES_SHOWN = 5, 8
_NOTABLE_SIDE = 0.1  # metres
_FEW_PASSES = 50


def add_fit_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("fitting (default: chosen from the data)").add_argument
    add("--preset", choices=("default", "paper"), help="paper: the method as it was published")
    add_mending(add)
    add("--cell-size", type=float, metavar="METRES", help="the side of a cell of the codebook")
    add("--segments", type=int, metavar="N", help="group by N spans of time, not by track")
    add("--burn-in", type=int, metavar="N", help="a fixed number of space-only sweeps")
    add("--sweeps", type=int, metavar="N", help="a fixed number of linked sweeps")
    add("--customer-selection", type=int, metavar="N",
        help="with the paper preset: propose a table's flow from N customers")  # fmt: skip
    add("--chains", type=int, metavar="N", help="run N chains, keep the best, report agreement")
    add("--checkpoint", metavar="FILE", help="save progress here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="run the chains on this Dask scheduler")


def add_mending(add: Callable[..., object]) -> None:
    add("--join-fragments", action=argparse.BooleanOptionalAction,
        help="mend broken tracks in any case, or take them as they are (default: mend them as far "
        "as they show breaks)")  # fmt: skip


def fit_as_asked(arguments: argparse.Namespace, tracks: "Tracks") -> "Model":
    options = {name: getattr(arguments, name, None) for name in FIT_OPTIONS}
    if arguments.checkpoint:
        check_output(arguments.checkpoint, CHECKPOINT)
    with progress_bar(f"Fitting {len(tracks):,} tracks") as progress:
        from thdp_guide.fitting import fit

        return fit(tracks, seed=arguments.seed, progress=progress, **options)


def summary(model: "Model") -> str:
    chain, fragments = model.notes["convergence"], model.notes["fragments"]
    state = "settled" if chain["settled"] else "not settled"
    lines = [
        f"{model.scene.name}: {counted(len(model.flows), 'flow')} from "
        f"{counted(model.people, 'track')} "
        f"({state} after {counted(len(chain['evidence']), 'sweep')})"
    ]
    lines += [
        f"  flow {flow.number}: {flow.share:.0%}, from ({flow.start[0]:.0f}, {flow.start[1]:.0f}) "
        f"to ({flow.goal[0]:.0f}, {flow.goal[1]:.0f}), {flow.speed:.2f} m/s"
        for flow in model.flows[:_FLOWS_SHOWN]
    ]
    lines += _entrances(model.entrances)
    lines += _company(model.notes["company"])
    lines += _crowding(model.notes["crowding"])
    if "chains" in chain:
        agreement = chain["chains"]
        lines.append(
            f"The {len(agreement['flows'])} chains found {', '.join(map(str, agreement['flows']))} "
            f"flows. Their agreement (adjusted Rand index) is {agreement['adjusted_rand']:.2f}."
        )
    if any(fragments.get(name) for name in ("joined", "twins", "scraps", "made_up")):
        lines += _mending(fragments)
    loose = fragments["loose_starts"], fragments["loose_ends"]
    lines.append(f"{loose[0]:,} starts and {loose[1]:,} ends lie away from any entrance.")
    if not model.settings.join_fragments and sum(loose) > 0.05 * model.people:
        lines[-1] += " If a tracker lost people there, --join-fragments mends their tracks."
    return "\n".join(lines)


def _mending(done: dict[str, Any]) -> list[str]:
    lines = [
        f"Mended: {counted(done['joined'], 'break')} joined, and "
        f"{counted(done['extended_starts'], 'start')} and {counted(done['extended_ends'], 'end')} "
        f"led to an entrance. {done['made_up']:.0%} of the points are filled in."
    ]
    if done["twins"]:
        lines.append(f"Merged: {counted(done['twins'], 'second track')} of a person.")
    if done["scraps"]:
        lines.append(f"Left out as false: {counted(done['scraps'], 'lone piece')} of under 2 s.")
    return lines


def _entrances(entrances: list["Entrance"]) -> list[str]:
    if not entrances:
        return ["No entrance was found, since few tracks start or end in one place."]
    lines = [f"{counted(len(entrances), 'entrance')}, numbered for --close:"]
    lines += [
        f"  entrance {one.number}: at ({round(one.position[0])}, {round(one.position[1])}), "
        f"{one.entering:,} in, {one.leaving:,} out"
        for one in entrances[:_ENTRANCES_SHOWN]
    ]
    if len(entrances) > _ENTRANCES_SHOWN:
        lines.append("  The report draws them all.")
    return lines


def _crowding(found: dict[str, Any]) -> list[str]:
    from thdp_guide.drawing.evidence import NO_WALLS

    if "in_targets" in found:
        return [f"Agents keep the recorded speeds. {NO_WALLS}"]
    if not found.get("time_gap"):
        return []
    return [
        "Crowding cost people {time_lost:.0%} of their time. Time gap {time_gap:g} s "
        "({source[time_gap]}), jam at {jam_density:g} people a square metre "
        "({source[jam_density]}), {door_flow:g} people a second through a 1 m door "
        "({source[door_flow]}).".format_map(found)
    ]


def _company(found: dict[str, Any]) -> list[str]:
    if not found:
        return []
    if "share" not in found:
        groups = "No track lasts long enough to show a group, so every agent walks alone."
    elif found["groups"]:
        sizes = ", ".join(f"{count:,} of {size}" for size, count in found["groups"].items())
        groups = (
            f"{found['share']:.0%} of people are in groups ({sizes}), {found['gap']:.2f} m apart."
        )
    else:
        groups = "Nobody was found to walk in a group."
    if found.get("tracked_twice"):
        groups += f" {counted(found['tracked_twice'], 'second track')} of a person did not count."
    passing = f"Strangers pass with {found['clearance']:.2f} m between their middles"
    if abs(found["keep_right"]) >= _NOTABLE_SIDE:
        passing += f" and keep {'right' if found['keep_right'] > 0 else 'left'}"
    few = ", so this is mostly the usual value" * (found["passes"] < _FEW_PASSES)
    return [groups, f"{passing} ({found['passes']:,} passes measured{few})."]
