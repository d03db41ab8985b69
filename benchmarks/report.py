"""Time the report beside the rest of the loop, and measure its size.

python -m benchmarks.report [scenes/grand-central.yaml ...] [--data DIR] [-o DIR]
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import menge_export
import thdp_guide


@contextmanager
def timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    start = time.process_time()
    yield
    seconds[stage] = time.process_time() - start


def measure(scene: Path, data: str | None, folder: Path) -> str:
    seconds: dict[str, float] = {}
    page = folder / f"{scene.stem}.html"
    with timed(seconds, "rest"), tempfile.TemporaryDirectory() as scratch:
        model = thdp_guide.fit(thdp_guide.read(scene, data=data))
        plan = model.sample()
        simulated = thdp_guide.simulate(plan)
        score = model.score(simulated)
        model.save(Path(scratch, "model.thdp"))
        thdp_guide.write(simulated, Path(scratch, "simulated.csv"))
        menge_export.export(plan, Path(scratch, "menge"))
    with timed(seconds, "page"):
        from thdp_guide import report  # Loading matplotlib is part of the cost.

        report.write_report(model, page, simulated=simulated, score=score)
    with timed(seconds, "picture"):
        report.write_picture(model, page.with_suffix(".png"), simulated=simulated)
    return (
        f"{model.scene.name}: page {page.stat().st_size / 1e6:.1f} MB in {seconds['page']:.1f} s "
        f"of CPU, picture {seconds['picture']:.1f} s, the rest of the loop {seconds['rest']:.1f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", type=Path, default=[Path("scenes/grand-central.yaml")])
    parser.add_argument("--data", help="OpenTraj's datasets folder (default: THDP_GUIDE_DATA)")
    parser.add_argument("-o", "--output", type=Path, help="keep the pages in this folder")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", thdp_guide.ThdpGuideWarning)
    with tempfile.TemporaryDirectory() as scratch:
        for scene in arguments.scenes:
            print(measure(scene, arguments.data, arguments.output or Path(scratch)))


if __name__ == "__main__":
    main()
