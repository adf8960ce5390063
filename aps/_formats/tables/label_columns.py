"""Heads the columns of the orders' labels in a result's tables, so that those still read back."""

from aps._formats.tables import schema
from aps._formats.tables.long_notes import is_note_heading
from aps._formats.tables.names import label_heading, label_in, protected
from aps._formats.tables.recognition.headers import candidates
from aps._formats.tables.schema import plain

# These columns of a result's tables are in no table of the schema. Each is in its `plain` form.
_FIGURES = {
    *("stepnumber", "duehour", "duetime", "deadlinetime", "completion", "completiontime"),
    *("tardydays", "earlydays", "changeovermin", "setupmin", "serves", "alsoneededby"),
}


def heading_in_result(label: str) -> str:
    """Return the heading of a label's column in a result's tables.

    It is the label itself, unless that could be taken for another column, for a formula or for
    markup. It is then marked, as in "label: start".
    """
    is_safe = label[0].isalnum() and protected(label, in_csv=True) == label
    return label if is_safe and is_label_of_result(label) else label_heading(label)


def is_label_of_result(heading: object) -> bool:
    """Return whether a heading is unmarked, and means nothing else in any table of a result."""
    if not isinstance(heading, str) or not heading.strip() or label_in(heading) is not None:
        return False
    is_figure = plain(heading) in _FIGURES or heading.startswith("order_")
    return not (
        is_figure
        or is_note_heading(heading)
        or any(
            column in table.columns
            for table in (schema.PLAN, schema.DISPATCH, schema.ORDERS)
            for column, _ in candidates([heading], table)
        )
    )
