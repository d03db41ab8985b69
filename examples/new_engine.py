"""A new engine, in which overlapping people push each other apart.

python examples/new_engine.py demo/model.thdp
"""

import itertools
import sys

import numpy as np
import shapely

import thdp_guide
from thdp_guide.simulation import Engine


class Jostle(Engine):
    def __init__(self, geometry, bounds, settings, seed):
        super().__init__(geometry, bounds, settings, seed)
        self.floor = geometry.free_space(bounds).buffer(-settings.radius)
        self.places, self.handles = {}, itertools.count()

    def add(self, position, velocity, max_speed):
        handle = next(self.handles)
        self.places[handle] = position
        return handle

    def remove(self, handle):
        del self.places[handle]

    def step(self, handles, velocities):
        xy = np.array([self.places[handle] for handle in handles]).reshape(-1, 2)
        xy += velocities * self.settings.time_step
        for _ in range(4):
            apart = xy[:, None] - xy
            distance = np.linalg.norm(apart, axis=2, keepdims=True) + 1e-9
            overlap = np.maximum(2 * self.settings.radius - distance, 0)
            xy += (apart / distance * overlap / 2).sum(axis=1)
        off = ~shapely.contains_xy(self.floor, xy)
        ways_back = shapely.shortest_line(self.floor, shapely.points(xy[off]))
        xy[off] = shapely.get_coordinates(ways_back)[::2]
        self.places = dict(zip(handles, xy, strict=True))
        return xy


if __name__ == "__main__":
    plan = thdp_guide.Model.load(sys.argv[1]).sample(agents=50)
    print(thdp_guide.simulate(plan, engine=Jostle).notes)
