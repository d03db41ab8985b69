"""Write the API reference from the docstrings, with pdoc: python docs/build_api.py FOLDER"""

import importlib
import sys
import warnings
from pathlib import Path

PUBLIC_MODULES = (
    "thdp_guide",
    "thdp_guide.io",
    "thdp_guide.plugin",
    "thdp_guide.report",
    "thdp_guide.simulation",
    "thdp_guide.simulation.contract",
    "thdp_guide.tuning",
    "menge_export",
    "thdp_gym",
    "thdp_jupedsim",
    "thdp_menge",
    "thdp_rvo2",
)

if __name__ == "__main__":
    import pdoc  # The tests read the list above, and do without pdoc.

    import thdp_guide

    # Matplotlib's first import on a machine lists the fonts, which it cannot do from within pdoc.
    importlib.import_module("matplotlib.font_manager")
    # pdoc reads a module's dictionary, where the names that load on first use are not.
    vars(thdp_guide).update({name: getattr(thdp_guide, name) for name in thdp_guide.__all__})
    # pdoc only warns of a name or a type that it cannot resolve, and leaves a gap in the page.
    warnings.simplefilter("error", UserWarning)
    pdoc.render.configure(docformat="google", show_source=False)
    pdoc.pdoc(*PUBLIC_MODULES, output_directory=Path(sys.argv[1]))
    print(f"Open {Path(sys.argv[1], 'index.html')}.")
