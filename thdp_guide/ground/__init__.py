"""Where people can walk: the learnt ground, the walls, and the shortest ways round them."""
