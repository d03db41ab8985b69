"""`thdp-guide compare`"""

import argparse
from pathlib import Path

from thdp_guide.cli.input_options import load_model, refuse_overwriting
from thdp_guide.cli.sweep import add_worker_options
from thdp_guide.support.files import check_writable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a fitted model, or a layout")
    add("file", metavar="SCENARIOS.yaml",
        help="`scenarios:` maps each name to its changes, such as demand, closed or geometry; "
        "it may also name lines, areas, seeds and an engine")  # fmt: skip
    add("-o", "--output", required=True, metavar="DIR",
        help="for comparison.html, table.csv, runs.csv and the finished runs")  # fmt: skip
    add("--json", action="store_true", help="print the table, the peaks and the maps as JSON")
    add_worker_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from thdp_guide.cli.console import tell
    from thdp_guide.cli.progress import progress_bar
    from thdp_guide.comparing.comparison import PAGE
    from thdp_guide.comparing.scenario_file import ScenarioFile
    from thdp_guide.tuning.tables import RUNS, TABLE

    model, folder = load_model(arguments.model), Path(arguments.output)
    file = ScenarioFile(Path(arguments.file))
    for name in (PAGE, TABLE, RUNS):
        refuse_overwriting(folder / name, arguments.file, arguments.model)
        check_writable(folder / name)
    with progress_bar("Comparing") as progress:
        result = file.run(
            model,
            output=folder,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            progress=progress,
        )
    print(result.to_json() if arguments.json else result)
    tell(f"Wrote {folder / PAGE}, {folder / TABLE} and {folder / RUNS}.")
    return 3 if result.failures else 0
