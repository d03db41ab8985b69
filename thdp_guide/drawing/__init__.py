"""From the four parts of a model, and from any changes to its scene, to a plan of agents."""
