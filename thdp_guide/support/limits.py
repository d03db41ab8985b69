"""Sizes that are refused before memory or time is spent on them. docs/limits.md lists them."""

from thdp_guide.errors import InputError

LEAST_PEOPLE = 5
"""The fewest from whom any route, region or rate of a model may come."""

MAX_ROWS = 200_000_000
"""The most points that tracks may have."""
MAX_UNPACKED_BYTES = 16 * 2**30
MAX_PACKING, ANY_PACKING_BYTES = 50, 2**27  # Real files pack by 2 to 20; small ones may by more.
MAX_GRID_CELLS = 4_000_000
MAX_WALL_CORNERS, MAX_DRAWN_ENTITIES = 100_000, 1_000_000  # of a floor, and of a DXF

MAX_AGENTS, MAX_TARGET_POINTS = 1_000_000, 25_000_000
MAX_WAITING = 10_000
MAX_TRIPS_ROWS, MAX_FLOWS = 200_000, 10_000  # of a layout
MAX_RULES, MAX_VIA = 500, 20  # its stops, and its zones; the stops of one trip
MAX_STEPS = 100_000_000

MAX_SWEEP_RUNS, MAX_COMPARISON_RUNS, MAX_SCENARIOS = 100_000, 10_000, 24

MAX_FRAMES, MAX_FACINGS = 10_000_000, 50_000_000
MAX_GIF_PIXELS = 1_500_000_000  # Pillow holds all frames until the last.
MAX_GLTF_BYTES, MAX_GLTF_SECONDS = 2**31, 2**16  # Single precision is exact to 2 ms until then.


def check_limit(amount: float, limit: int, what: str, fix: str) -> None:
    """Raise unless `amount` is within `limit`. `what` is a plural noun, such as "agents"."""
    if not amount <= limit:
        raise InputError(f"{amount:,.0f} {what} is over the limit of {limit:,}. {fix}")


def most_unpacked(stored: int) -> int:
    """The bytes that a file of this size may unpack to."""
    return min(MAX_UNPACKED_BYTES, max(ANY_PACKING_BYTES, MAX_PACKING * stored))
