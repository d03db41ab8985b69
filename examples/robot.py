"""A robot crosses the demo station through an endless crowd, in an RVO2 loop of our own.

python examples/robot.py demo/model.thdp
"""

import math
import sys

import numpy as np
import pyrvo

import thdp_guide
from thdp_rvo2 import Crowd

WAYPOINTS = [(-2.0, 11.0), (21.0, 7.5), (44.0, 13.5)]  # west to east, round the booth
STEP, RADIUS, SPEED = 0.1, 0.3, 1.0

simulator = pyrvo.RVOSimulator(STEP, 3.0, 10, 2.0, 1.0, RADIUS, SPEED)
robot = simulator.add_agent(WAYPOINTS[0])
model = thdp_guide.Model.load(sys.argv[1])
spawner = thdp_guide.Spawner(model, steady=True, populated=True, demand=3)
crowd = Crowd(spawner, simulator)

position, closest = np.array(WAYPOINTS[0]), math.inf
for waypoint in WAYPOINTS[1:]:
    while (distance := math.dist(position, waypoint)) > 0.5:
        crowd.update()
        simulator.set_agent_pref_velocity(robot, SPEED * (waypoint - position) / distance)
        simulator.do_step()
        position = np.array(simulator.get_agent_position(robot).to_tuple())
        closest = np.linalg.norm(crowd.positions - position, axis=1).min(initial=closest)

print(f"The robot crossed in {spawner.time:.0f} s, among {spawner.counts['entered']} people.")
print(f"The nearest came within {closest:.2f} m, centre to centre.")
