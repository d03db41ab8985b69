"""Every `sh` and `python` block of the manual runs, page by page, in a scratch folder.

The folder holds `demo/` and `examples/`. A block with `title="NAME"` is written to that file. A
comment `<!-- needs: menge -->` before a block limits it to machines with Menge. Blocks that
install, run the tests or benchmarks, or need a cluster are marked too, and are left out.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from thdp_guide.cli import COMMANDS, main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r'(?:<!-- needs: (\w+) -->\n)?^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.M | re.S
)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs") / "demo"
    assert main(["demo", "-o", str(folder)]) == 0
    return folder


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_commands_and_snippets_run(page, demo, tmp_path):
    shutil.copytree(demo, tmp_path / "demo")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    at_hand = {"", "menge"} if os.environ.get("MENGE_EXECUTABLE") else {""}
    steps = []
    for needs, language, title, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        assert needs in ("", "menge", "setup", "cluster")
        assert title or language in ("sh", "python", "text"), code
        if title:
            steps.append(f"Path({title!r}).write_text({code!r}, encoding='utf-8')")
        elif language == "python" and needs in at_hand:
            steps.append(code)
        elif language == "sh" and needs in at_hand:
            steps.append(f"subprocess.run(['bash', '-ec', {code!r}], check=True)")
    script = "\n".join(["import subprocess", "from pathlib import Path", *steps])
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env={**os.environ, "PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_in_the_manual(command, capsys):
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    with pytest.raises(SystemExit):
        main([command, "--help"])
    options = set(re.findall(r"--[a-z][a-z-]+[a-z]", capsys.readouterr().out))
    assert {option for option in options - {"--help", "--output"} if option not in manual} == set()
