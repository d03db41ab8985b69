"""Which of a table's columns says who is a person."""

from collections.abc import Mapping

import numpy as np

from thdp_guide.io.columns import columns_named, ranked, roles_given, split_heading
from thdp_guide.io.labels import (
    OBJECTS,
    PEOPLE,
    Kind,
    are_classes,
    are_numbers,
    keep_people,
    kind_of,
    spelling,
)
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import Rows
from thdp_guide.io.side_files import class_names
from thdp_guide.io.table import Table

_OF_ROLES = ("type", "agenttype", "category")  # headings that need not be a detector's
_MAY_BE_LABELS = (  # headings that count only if they stand above a detector's classes
    r"(obj(ect)?|track|det(ection|ected)?|pred(icted)?|target|actor|entity|agent|(road)?user|b?box|"
    r"coco|yolo)?(name|[ck]lass(en?)?(name)?|label|type?|kind|category)?"
)
_MOST_CLASSES = 100


def keep_labelled_people(
    rows: Rows, table: Table, roles: Mapping[str, int], options: ReadOptions
) -> None:
    given = "label" in roles_given(options.columns)
    column = roles.get("label") if given else _best_column(table, roles, options)
    if column is None:
        return
    labels, label_of_row = table.names(column)
    header = table.layout.header
    of_roles = bool(header) and split_heading(header[column])[0] in _OF_ROLES
    detected = rows.unit == "px" or not of_roles
    names = class_names(rows, [table.source.path.parent], labels) if detected else None
    keep_people(table.source, rows, labels, label_of_row, options, names, detected=detected)


def _best_column(table: Table, roles: Mapping[str, int], options: ReadOptions) -> int | None:
    """That with the labels asked for. Or else classes before roles, and those before numbers."""
    header = table.layout.header
    taken = {column for role, column in roles.items() if role != "label"}
    columns = [column for column in ranked(header, "label") if column not in taken]
    if "label" in roles and roles["label"] not in columns:
        columns.insert(0, roles["label"])  # as its format has it
    for column in columns_named(header, _MAY_BE_LABELS):
        if header[column] and column not in {*taken, *columns} and not table.holds_numbers(column):
            cells = set(table.sample(column))
            columns += [column] if len(cells) <= _MOST_CLASSES and are_classes(cells) else []
    if len(columns) < 2:
        return columns[0] if columns else None
    asked = set(map(spelling, options.labels or ()))

    def merit(column: int) -> tuple[bool, ...]:
        first_rows = np.unique(table.codes(column), return_index=True)[1][:1000]
        labels = [
            label.removesuffix(".0") for label in table.text(column).iloc[first_rows] if label
        ]
        kinds = set(map(kind_of, labels))
        return (
            not asked.isdisjoint(map(spelling, labels)),
            Kind.VEHICLE in kinds or (Kind.PERSON in kinds and bool(kinds & OBJECTS)),
            bool(kinds & PEOPLE),
            are_numbers(np.array(labels)) and len(labels) > 1,
        )

    return max(columns, key=merit)
