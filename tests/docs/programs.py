"""The `sh` and `python` blocks of a page of the manual, as one program.

It runs in a scratch folder that holds `demo/` and `examples/`. A block with `title="NAME"` is
written to that file. A comment `<!-- needs: menge -->` before a block limits it to machines with
Menge. Blocks that install, run the tests or benchmarks, or need a cluster are marked too, and are
left out.
"""

import os
import re
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import thdp_guide
from thdp_guide.cli import main

ROOT = Path(__file__).parents[2]
PUBLIC = set(thdp_guide.__all__)
BLOCK = re.compile(
    r'(?:<!-- needs: (\w+) -->\n)?^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.M | re.S
)
REAL_SH = (
    "import subprocess\nsh = lambda block: subprocess.run(['bash', '-ec', block], check=True)\n"
)
# These fit or simulate all of the demo's people, so they get a shorter demo.
WHOLE_CROWD = {
    "README.md", "company.md", "mending.md", "menge.md", "report.md", "scene-file.md", "sweeps.md",
    "tutorial.md",
}  # fmt: skip


def program_of(page):
    at_hand = {"", "menge"} if os.environ.get("MENGE_EXECUTABLE") else {""}
    steps = ["from pathlib import Path"]
    for needs, language, title, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        assert needs in ("", "menge", "setup", "cluster")
        assert title or language in ("sh", "python", "text"), code
        if title:
            steps.append(f"Path({title!r}).write_text({code!r}, encoding='utf-8')")
        elif language == "python" and needs in at_hand:
            steps.append(code)
        elif language == "sh" and needs in at_hand:
            steps.append(f"sh({code!r})")
    return "\n".join(steps)


def run_page(name, program, request, folder):
    """Only the README gets fresh processes, since each takes seconds to import and load kernels."""
    # In this process every module is imported already, which would hide a missing import.
    assert set(re.findall(r"(?<!from )(?<!import )thdp_guide\.(\w+)", program)) <= PUBLIC
    demo = request.getfixturevalue("small_demo" if name in WHOLE_CROWD else "demo_folder")
    shutil.copytree(demo, folder / "demo")
    with chdir(folder):
        if name == "README.md":
            path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
            command = [sys.executable, "-c", REAL_SH + program]
            subprocess.run(command, env=os.environ | {"PATH": path}, check=True)
        else:
            exec(compile(program, name, "exec"), {"__name__": "__main__", "sh": sh})


def sh(block):
    """bash reads each line, but our own commands are then called in this process."""
    for line in block.replace("\\\n", "").splitlines():
        if line.startswith("thdp-guide "):
            words = subprocess.check_output(["bash", "-ec", rf"printf '%s\0' {line}"], text=True)
            assert main(words.split("\0")[1:-1]) == 0, line
        else:
            subprocess.run(["bash", "-ec", line], check=True)
