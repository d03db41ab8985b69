"""How people walk, wherever they are. Nothing here has coordinates."""
