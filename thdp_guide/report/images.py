"""Figures as images that live inside the page."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image, WebPImagePlugin  # noqa: F401 - or saving loads the plugin of every format

# Type at this size reads well both in half of a wide page and across a phone.
WIDTH = 5.2  # inches
_DPI = 180


@dataclass(frozen=True)
class Rendered:
    address: str
    width: int
    height: int


def rendered(plot: Callable[..., Axes], *arguments: object, size: tuple[float, float]) -> Rendered:
    figure = Figure(figsize=size, dpi=_DPI, layout="constrained")
    canvas = FigureCanvasAgg(figure)
    plot(*arguments, ax=figure.add_subplot())
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    return Rendered(image_address(image, quality=88), *image.size)


def image_address(image: Image.Image, *, quality: int) -> str:
    file = io.BytesIO()
    image.save(file, "WEBP", quality=quality, method=1)
    return f"data:image/webp;base64,{base64.b64encode(file.getvalue()).decode()}"
