"""Where people can walk: walls, ground, rooms, doors, and the shortest ways among them."""
