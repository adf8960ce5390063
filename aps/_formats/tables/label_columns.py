"""Heads the columns of the orders' labels in a result's tables, so that those still read back."""

from aps._formats.tables import schema
from aps._formats.tables.flatten import labels_of
from aps._formats.tables.long_notes import is_note_heading
from aps._formats.tables.names import label_heading, label_in, protected
from aps._formats.tables.recognition.headers import candidates
from aps._formats.tables.recognition.spellings import column_called
from aps._formats.tables.schema import plain
from aps._formats.tables.schema.plans import CHOSEN_COLUMNS
from aps._model.problem import Problem

# These columns of a result's tables are in no table of the schema. Each is in its `plain` form.
_FIGURES = {
    *("stepnumber", "duehour", "duetime", "deadlinetime", "completion", "completiontime"),
    *("tardydays", "earlydays", "changeovermin", "setupmin", "serves", "alsoneededby"),
}


def label_headings(problem: Problem) -> list[str]:
    """Return the heading of each label's column in the tables of the problem's results.

    A label such as "load" is marked only if the problem's plans may have a column of that name.
    """
    if not (labels := labels_of(problem)):
        return []
    may_choose = (
        any(resource.skills for resource in problem.resources)
        or any(machine.capacity for machine in problem.machines)
        or any(work.operators for item in problem.items for work in item.steps or (item,))
    )
    taken = CHOSEN_COLUMNS if may_choose else ()
    return [
        label_heading(label) if column_called(label, taken) else heading_in_result(label)
        for label in labels
    ]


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
            column in table.columns and column not in CHOSEN_COLUMNS
            for table in (schema.PLAN, schema.DISPATCH, schema.ORDERS)
            for column, _ in candidates([heading], table)
        )
    )
