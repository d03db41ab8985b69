"""`thdp-guide run` on a layout, which has no real crowd to be scored against."""

import argparse
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from thdp_guide.cli.crowd_options import sample_to_run
from thdp_guide.cli.engine_options import engine_settings, model_options
from thdp_guide.cli.export import menge_command, pool_choice
from thdp_guide.cli.input_options import refuse_overwriting
from thdp_guide.cli.progress import progress_bar, working
from thdp_guide.cli.simulate import outcome, simulate_as_asked
from thdp_guide.support import outputs
from thdp_guide.support.file_batch import batch_for
from thdp_guide.support.receipts import receipt_path

if TYPE_CHECKING:
    from thdp_guide.layouts.layout_file import LayoutFile

_OUTPUTS = {
    "simulated.csv": outputs.SIMULATION,
    "measures.json": outputs.MEASURES,
    "report.html": outputs.REPORT,
}


def run_layout(arguments: argparse.Namespace, layout: "LayoutFile") -> None:
    with working("Reading"):
        from thdp_guide.comparing.one_run import write_run_page
        from thdp_guide.exporting import check_export, export_plan
        from thdp_guide.io import write
        from thdp_guide.measuring.measurement import measure
        from thdp_guide.model import Model
        from thdp_guide.simulation.registry import find_engine

        model, folder = Model(**layout.parts()), Path(arguments.output)
    outputs.check_results_folder(folder)
    table, figures, page = paths = [folder / name for name in _OUTPUTS]
    for path, kind in zip(paths, _OUTPUTS.values(), strict=True):
        refuse_overwriting(path, *layout.used, arguments.settings)
        outputs.check_output(path, kind)
    check_export(menge := folder / "menge")
    find_engine(arguments.engine, model_options(arguments))
    settings = engine_settings(arguments, model.scene.engine)

    with warnings.catch_warnings(record=True) as raised:
        plan = sample_to_run(arguments, model)
        tracks = simulate_as_asked(arguments, plan, settings)
    for one in raised:
        warnings.showwarning(one.message, one.category, one.filename, one.lineno)
    with working("Measuring"):
        measurement = measure(tracks, areas=model.site.areas)
    print(outcome(tracks.notes), measurement, sep="\n\n", flush=True)
    with batch_for(*paths, menge, *map(receipt_path, paths)), progress_bar("Writing the results"):
        write(tracks, table)
        outputs.write_output(figures, outputs.MEASURES, measurement.to_json() + "\n")
        write_run_page(model, plan, tracks, raised, page)
        options = {"pool": pool_choice(arguments), **model_options(arguments)}
        project = export_plan(plan, menge, settings=settings, seed=arguments.seed, **options)
    print(f"\nWrote {', '.join(_OUTPUTS)}, menge in {folder}. Open {page}.")
    print(f"To run the same crowd in Menge: {menge_command(project)}")
