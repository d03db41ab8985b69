"""Sizes that are refused before memory or time is spent on them."""

from thdp_guide.errors import InputError

MAX_ROWS = 200_000_000
"""The most points that tracks may have."""
MAX_UNPACKED_BYTES = 16 * 2**30
MAX_GRID_CELLS = 4_000_000
MAX_AGENTS = 5_000_000
MAX_STEPS = 100_000_000


def check_limit(amount: float, limit: int, what: str, fix: str) -> None:
    """Raise unless `amount` is within `limit`. `what` is a plural noun, such as "agents"."""
    if not amount <= limit:
        raise InputError(f"{amount:,.0f} {what} is over the limit of {limit:,}. {fix}")
