"""From flows to agents: arrivals, start and goal regions, routes, and the plan."""
