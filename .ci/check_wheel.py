"""Build the wheel, install it in a new environment outside the checkout, and run the demo."""

import json
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
PACKAGES = {"thdp_guide", "menge_export", "thdp_rvo2", "thdp_jupedsim", "thdp_menge"}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(*words: object) -> None:
            subprocess.run(list(map(str, words)), cwd=folder, check=True)

        run(sys.executable, "-m", "build", "--outdir", folder, CHECKOUT)
        (wheel,) = folder.glob("*.whl")
        tops = {entry.split("/")[0] for entry in zipfile.ZipFile(wheel).namelist()}
        if (found := {top for top in tops if not top.endswith(".dist-info")}) != PACKAGES:
            sys.exit(f"The wheel installs {sorted(found)}, not {sorted(PACKAGES)}.")
        venv.create(folder / "env", with_pip=True)
        run(folder / "env/bin/pip", "install", "-q", "--no-compile", wheel)
        run(folder / "env/bin/thdp-guide", "demo", "-o", "demo")
        realism = json.loads((folder / "demo/score.json").read_text())["realism"]
        if realism < 70 or not (folder / "demo/menge/project.xml").is_file():
            sys.exit(f"The wheel's demo is incomplete, or scores only {realism:.1f}.")


if __name__ == "__main__":
    main()
