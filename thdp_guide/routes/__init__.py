"""Where people like to walk on one site: start and goal regions, and paths between them."""
