"""`thdp-guide calibrate`"""

import argparse
from pathlib import Path

from thdp_guide.cli.crowd_options import add_seed
from thdp_guide.cli.engine_options import add_engine, engine_settings
from thdp_guide.cli.input_options import add_recorded_model, load_recorded_model, refuse_overwriting
from thdp_guide.cli.sweep import add_worker_options
from thdp_guide.errors import InputError
from thdp_guide.support.outputs import SETTINGS, check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recorded_model(parser)
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="OUT.yaml",
        help="the settings, for --settings of `simulate` and `export`")  # fmt: skip
    add("--settings", metavar="START.yaml", help="settings to start from (default: the scene's)")
    add_engine(parser)
    add("--runs", type=int, default=56, metavar="N",
        help="simulations of the search (default 56); up to 20 more confirm it")  # fmt: skip
    add_seed(parser)
    add_worker_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from thdp_guide.cli.console import tell
    from thdp_guide.cli.progress import progress_bar
    from thdp_guide.tuning import calibrate

    output = Path(arguments.output)
    if output.is_dir():
        raise InputError(f"{output} is a folder. Name a file to write, such as settings.yaml.")
    refuse_overwriting(output, arguments.model, arguments.settings)
    check_output(output, SETTINGS)
    model = load_recorded_model(arguments)
    start = engine_settings(arguments, model.scene.engine)
    is_stream = output.is_symlink() or (output.exists() and not output.is_file())
    with progress_bar(f"Calibrating {arguments.engine}") as progress:
        result = calibrate(
            model,
            engine=arguments.engine,
            settings=start,
            runs=arguments.runs,
            seed=arguments.seed,
            checkpoint=None if is_stream else output.with_name(f"{output.name}.runs"),
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            progress=progress,
        )
    print(result)
    result.save(output)
    tell(f"Wrote {output}.")
