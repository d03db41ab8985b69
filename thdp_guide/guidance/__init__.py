"""From flows to agents: how many enter when, and the target that each is to follow."""
