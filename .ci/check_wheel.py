"""Build the wheel, install it in a new environment outside the checkout, and use it as a user."""

import json
import re
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
PACKAGES = {"thdp_guide", "menge_export", "thdp_rvo2", "thdp_jupedsim", "thdp_menge", "thdp_gym"}
# Each follows the README's example, and mypy must reject it with these words.
MISTAKES = {
    "model.sample(demnad=2)": 'Unexpected keyword argument "demnad"',
    "model.sample(demand='2')": 'Argument "demand"',
    "thdp_guide.fit(model.tracks, preset='papre')": 'Argument "preset"',
    "thdp_guide.Spawner(model, windwo=(0, 9))": 'Unexpected keyword argument "windwo"',
    "model.scene.engine.updated(raduis=1)": 'Unexpected keyword argument "raduis"',
    "thdp_guide.simulate(model)": 'Argument 1 to "simulate"',
    "thdp_guide.simulte": 'has no attribute "simulte"',
}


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
        check_types(folder)


def check_types(folder: Path) -> None:
    """mypy, which sees only the installed wheel, accepts the README and rejects mistakes."""

    def mypy(code: str) -> subprocess.CompletedProcess[str]:
        (folder / "example.py").write_text(code, encoding="utf-8")
        options = "--strict", "--python-executable", "env/bin/python"
        command = [sys.executable, "-m", "mypy", *options, "example.py"]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True)

    readme = (CHECKOUT / "README.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"^```python\n(.*?)^```", readme, re.M | re.S)
    if (checked := mypy(example)).returncode:
        sys.exit(f"mypy rejects the README's example:\n{checked.stdout}{checked.stderr}")
    printed = mypy(example + "\n".join(MISTAKES)).stdout
    if missed := [mistake for mistake, words in MISTAKES.items() if words not in printed]:
        sys.exit(f"mypy does not reject {missed}:\n{printed}")


if __name__ == "__main__":
    main()
