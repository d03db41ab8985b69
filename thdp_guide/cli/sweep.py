"""`thdp-guide sweep`"""

import argparse
from pathlib import Path

from thdp_guide.cli.input_options import add_recording, refuse_overwriting
from thdp_guide.support.files import check_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="SWEEP.yaml",
        help="names the model, seeds, engines, and lists of settings and crowds")  # fmt: skip
    add("-o", "--output", required=True, metavar="DIR",
        help="for table.csv, runs.csv and the finished runs, which are not run again")  # fmt: skip
    add_recording(parser)
    add_worker_options(parser)


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--workers", type=int, metavar="N", help="local processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers instead")


def run(arguments: argparse.Namespace) -> int:
    from thdp_guide.cli.console import tell
    from thdp_guide.cli.progress import progress_bar
    from thdp_guide.tuning.sweep_file import SweepFile
    from thdp_guide.tuning.tables import RUNS, TABLE

    file, folder = SweepFile(Path(arguments.file)), Path(arguments.output)
    for name in (TABLE, RUNS):
        refuse_overwriting(folder / name, arguments.file, file.model)
        check_writable(folder / name)
    with progress_bar("Sweeping") as progress:
        result = file.run(
            recording=arguments.recording,
            output=folder,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            progress=progress,
        )
    print(result)
    tell(f"Wrote {folder / TABLE} and {folder / RUNS}.")
    return 3 if result.table["failed"].any() else 0
