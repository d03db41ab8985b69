"""A planner's figures of any tracks: flow, density, speed, trip times, delay, levels of service."""
