"""COCO's annotations, where they have track ids."""

import re
from typing import Any

from thdp_guide.io.columns import candidates, has_position, roles_given
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import NoTracks
from thdp_guide.io.source import Source

Record = dict[str, Any]

_TRACK_KEYS = ("track_id", "trackid", "tracking_id", "tracker_id", "instance_id", "person_id")
_FRAME_KEYS = ("frame_id", "frame_index", "frame", "frame_number", "frame_idx", "frame_num")
# An extension, and the hashes that labelling tools add to a name.
_NO_COUNT = re.compile(
    r"\.[a-z]\w*$|[\da-f]{8}(-[\da-f]{4}){4}[\da-f]{8}|[\da-f]{24,}|\b(?=\d*[a-f])[\da-f]{8}-"
)
_STAMP = 10**7  # From here on, a number in a name may be a date or a time.


def coco_tracks(
    source: Source, document: Any, options: ReadOptions
) -> tuple[list[Record], list[str]]:
    """The annotations as plain records, and what was assumed. Empty for any other JSON."""
    whole = document if isinstance(document, dict) else {"annotations": document}
    notes, images, classes = (_objects(whole, k) for k in ("annotations", "images", "categories"))
    if not notes or not {"image_id", "bbox", "category_id"} <= set(notes[0]):
        return [], []
    if has_position(candidates(list(notes[0]))):
        return [], []
    image_of = {str(image.get("id")): image for image in images}
    name_of = {str(kind.get("id")): kind.get("name") for kind in classes}
    videos: dict[str, list[Record]] = {}
    for note in notes:
        image, attributes = image_of.get(str(note.get("image_id")), {}), note.get("attributes")
        fields = {**image, **(attributes if isinstance(attributes, dict) else {}), **note}
        record = {
            "track_id": next((fields[key] for key in _TRACK_KEYS if key in fields), None),
            "frame": next((fields[k] for k in _FRAME_KEYS if fields.get(k) is not None), None),
            "image_id": note.get("image_id"),
            "class": name_of.get(str(note.get("category_id")), note.get("category_id")),
            "ltwh": note.get("bbox"),
        }
        videos.setdefault(str(fields.get("video_id")), []).append(record)
    if all(record["track_id"] is None for records in videos.values() for record in records):
        raise NoTracks(
            f"{source}: these are COCO annotations without track ids, so nobody can be followed "
            "from one picture to the next. Export tracks, as in the MOT format."
        )
    if len(videos) > 1 and options.sheet not in videos:
        raise source.error(f"choose the video with --sheet, among {', '.join(list(videos)[:20])}.")
    records = videos.get(options.sheet or "") or next(iter(videos.values()))
    if "frame" in roles_given(options.columns) and "image_id" in str(options.columns):
        return records, []
    ids = [record.pop("image_id") for record in records]
    if any(record["frame"] is not None for record in records):
        return records, []
    names = {key: image_of[key].get("file_name") for key in map(str, ids) if key in image_of}
    frames = _frames_in_names(source, {key: str(name) for key, name in names.items() if name})
    for record, key in zip(records, ids, strict=True):
        record["frame"] = frames.get(str(key)) if frames else key
    if frames:
        return records, ["Frames are taken from the images' file names (--columns frame=image_id)."]
    return records, ["The images have no frame numbers, so image_id is taken as the frame."]


def _frames_in_names(source: Source, names: dict[str, str]) -> dict[str, int]:
    """By image id, the number that is called a frame, or else the only one that changes."""
    bare = [_NO_COUNT.sub("", name.lower()) for name in names.values()]
    for pattern in (r"frame[-_ ]?(\d{1,18})", r"\d{1,18}"):
        numbers = [list(map(int, reversed(re.findall(pattern, name)))) for name in bare]
        columns = list(zip(*numbers, strict=False))
        if changing := [column for column in columns if len(set(column)) > 1]:
            break
    else:
        return {}
    frames = dict(zip(names, changing[0], strict=True))
    if len(changing) == 1 and len(set(changing[0])) == len(names):
        if max(map(max, columns)) < _STAMP:
            return frames
        if len({int(key) - n if key.isdecimal() else key for key, n in frames.items()}) == 1:
            return frames  # They count as the ids do.
    first, *_, last = names.values()
    raise source.error(
        f"the images have no frame_id, and file names such as {first[:80]!r} and {last[:80]!r} do "
        "not tell the frames of one video. Give each image a frame_id, and a video_id if there are "
        "several videos. If the ids count the frames, give --columns frame=image_id."
    )


def _objects(document: Record, key: str) -> list[Record]:
    items = document.get(key)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []
