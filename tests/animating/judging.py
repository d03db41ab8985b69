"""A glTF file as Khronos's validator and three.js see it."""

import json
import subprocess
from pathlib import Path

import numpy as np

JUDGE = Path(__file__).with_name("judge.mjs")


def judged(path, seconds=()):
    words = ["node", JUDGE, path, *map(str, seconds)]
    return json.loads(subprocess.run(words, stdout=subprocess.PIPE, check=True).stdout)


def misplacements(tracks, found, seconds):
    """How many are shown who are absent, or the reverse; and each one's metres from their track."""
    start, origin = found["extras"]["start_time"], found["extras"]["origin"]
    place = {name: number for number, name in enumerate(tracks.names.tolist())}
    wrong, errors, entry, exit_ = 0, [], tracks.entry_time, tracks.exit_time
    for t, people in zip(np.add(seconds, start), found["moments"], strict=True):
        shown = np.zeros(len(tracks), bool)
        for person in people:
            number, (x, height, z) = place[person["name"]], person["position"]
            shown[number], rows = person["size"] == 1, slice(*tracks.offsets[number : number + 2])
            wanted = [np.interp(t, tracks.t[rows], axis[rows]) for axis in (tracks.x, tracks.y)]
            errors.append(np.linalg.norm([*(np.add(origin, (x, -z)) - wanted), height]))
        wrong += (shown & ((t < entry - 0.005) | (t > exit_ + 0.005))).sum()
        wrong += (~shown & (entry <= t) & (t <= exit_)).sum()
    return int(wrong), np.array(errors)
