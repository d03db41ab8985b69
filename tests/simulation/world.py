"""A caller's loop with no engine: agents move exactly as they would like to."""

import numpy as np


class World:
    def __init__(self, spawner):
        self.spawner, self.t, self.entries, self.exits = spawner, spawner.time, [], {}
        self.places = {agent.id: np.array(agent.position) for agent in spawner.present}

    def step(self, dt, others=()):
        for new in self.spawner.due(self.t, [*self.places.values(), *others]):
            self.places[new.id] = np.array(new.position)
            self.entries.append((self.t, new))
        ids = list(self.places)
        velocities, done = self.spawner.steer(self.t, ids, list(self.places.values()), dt=dt)
        for agent, velocity, leaves in zip(ids, velocities, done, strict=True):
            if leaves:
                self.exits[agent] = (self.t, self.places.pop(agent))
            else:
                self.places[agent] = self.places[agent] + velocity * dt
        self.t += dt

    def run(self, seconds, dt=0.5, others=()):
        for _ in range(round(seconds / dt)):
            self.step(dt, others)
        return self


def entries(spawner, start, end, dt=1.0):
    """Times and flows of those who enter an empty scene, each taken out at once."""
    found = []
    for t in np.arange(start, end, dt):
        new = spawner.due(t, [])
        spawner.remove([agent.id for agent in new])
        found += [(t, agent.flow) for agent in new]
    return np.array(found).reshape(-1, 2).T
