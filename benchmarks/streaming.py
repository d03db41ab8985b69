"""A million agents through a spawner: its memory, and the flows' shares.

    python -m benchmarks.streaming [AGENTS]

Needs THDP_GUIDE_DATA, and Linux for the memory in use. Grand Central's day repeats at ten times
its demand. There is no engine: agents move as they prefer, in steps of a second. The hall cannot
take so many, so they neither give way nor slow each other.
The exit status is 1 if a target is missed.
"""

import argparse
import mmap
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.stats import chisquare

import thdp_guide
from benchmarks.recordings import recording
from benchmarks.targets import Figure, show
from thdp_guide.model import Model, crowd_sampler
from thdp_guide.simulation.rehearsal import NO_RESPONSE

STEP, DEMAND = 1.0, 10


def resident_megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE / 1e6


def stream(model: Model, agents: int) -> Iterator[Figure]:
    settings, began = thdp_guide.EngineSettings(**NO_RESPONSE), time.process_time()
    spawner = thdp_guide.Spawner(model, demand=DEMAND, settings=settings)
    day = np.ptp(crowd_sampler(model).period)
    ids, positions = np.empty(0, int), np.empty((0, 2))
    flows, t, least, most = np.zeros(len(model.flows)), 0.0, np.inf, 0.0
    # Flows peak at different hours, so their shares are compared over whole days.
    while spawner.counts["entered"] < agents or t % day >= STEP:
        if entrants := spawner.due(t, positions):
            ids = np.append(ids, [new.id for new in entrants])
            positions = np.vstack([positions, [new.position for new in entrants]])
            np.add.at(flows, [new.flow - 1 for new in entrants], 1)
        velocities, done = spawner.steer(t, ids, positions, dt=STEP)
        ids, positions = ids[~done], (positions + velocities * STEP)[~done]
        t += STEP
        if spawner.counts["entered"] > agents / 10:
            memory = resident_megabytes()
            least, most = min(least, memory), max(most, memory)
    shares = np.array([flow.people for flow in model.flows], dtype=float)
    shares /= shares.sum()
    yield "agents", spawner.counts["entered"], f">= {agents}"
    yield "stuck or turned away", spawner.counts["stuck"] + spawner.counts["turned_away"], ""
    yield "CPU, s", time.process_time() - began, ""
    yield "least memory after a tenth, MB", least, ""
    yield "most over least", most / least, "<= 1.1"
    yield "largest error in a flow's share, %", 100 * np.abs(flows / flows.sum() - shares).max(), ""
    yield "chi-squared p of the shares", chisquare(flows, shares * flows.sum()).pvalue, ">= 0.001"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("agents", nargs="?", type=int, default=1_000_000)
    agents = parser.parse_args().agents
    model = thdp_guide.fit(recording("grand-central"))
    return int(show("streaming", stream(model, agents)) > 0)


if __name__ == "__main__":
    raise SystemExit(main())
