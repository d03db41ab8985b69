"""Refusing to write a page under a name that promises another format."""

from pathlib import Path

from thdp_guide.errors import InputError
from thdp_guide.support.files import PathLike

_OTHER_FORMATS = {
    "For a film or 3-D, use `thdp-guide animate`.":
        "gif mp4 m4v mov avi mkv webm wmv mpg mpeg glb gltf fbx obj usd usdz blend",
    "For a picture, see the flows.png of `thdp-guide run`, or write_picture in Python.":
        "png apng jpg jpeg webp avif heic bmp tif tiff ico svg svgz eps ps",
    "A browser can print the page as a PDF.": "pdf doc docx odt rtf ppt pptx odp epub tex md rst",
    "For figures as data, use `thdp-guide score --json` or `thdp-guide measure --json`.":
        "csv tsv json jsonl geojson xml yaml yml toml xls xlsx ods parquet h5 hdf5 npy npz pkl "
        "sqlite ipynb thdp",
    "Pack the page afterwards.": "zip gz tgz bz2 xz zst 7z tar rar",
}  # fmt: skip


def check_page_name(path: PathLike) -> None:
    suffix = Path(path).suffix.lower()
    for instead, formats in _OTHER_FORMATS.items():
        if suffix[1:] in formats.split():
            raise InputError(
                f"{path}: a report is a web page, and cannot be written as {suffix}. End the name "
                f"in .html. {instead}"
            )
