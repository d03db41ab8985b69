"""The guidance of He et al. (2020), for `--preset paper`."""
