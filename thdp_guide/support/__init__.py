"""Arrays, files, archives, kernels, seeds, limits and workers. Nothing here knows of crowds."""
