"""Finds the columns of the orders that pass through to the plan, as the orders' labels."""

from collections.abc import Sequence

from aps._formats.tables.cells import text_of
from aps._formats.tables.names import label_in
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.columns import ignored, position_of
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.schema import plain
from aps._formats.tables.sheet import letters
from aps._model.errors import unknown


def find_labels(sources: list[Source], asked: Sequence[str], reading: Reading) -> None:
    """Fill in the `labels` of each source of orders.

    A column is a label if its heading marks it as one, if the source's section of the mapping lists
    it, or if it is among the headings that the caller has `asked` for. Each of those headings must
    be on at least one sheet. A column that passes through may be read as something else too.

    A label is spelt as it was asked for, so the plan's heading stays if the export's case changes.
    """
    found, known = set(), list[str]()
    for source in sources:
        cells, left_out = source.sheet.rows[source.header.row], ignored(source)
        headings = [label_in(cell) or text_of(cell) for cell in cells]
        known += filter(None, headings)
        labels: dict[int, str] = {}
        for name in (*source.section.pass_through, *asked):
            positions = _positions_headed(name, headings)
            found.update([name] if positions else [])
            labels |= {at: headings[at] if label_in(cells[at]) else name for at in positions}
            is_letter = not positions and name in source.section.pass_through
            if is_letter and (at := position_of(source, name, "pass_through", reading)) is not None:
                labels[at] = headings[at] or name
        marked = (at for at, cell in enumerate(cells) if label_in(cell) and at not in left_out)
        for at, label in sorted((labels | {at: headings[at] for at in marked}).items()):
            if (first := source.labels.setdefault(label, at)) != at:
                cause = f"is the same label as column {letters(first)}; rename one"
                reading.fail(source.at(at, text_of(cells[at])), cause)
    for name in asked if sources else ():
        if name not in found:
            cause = f"in the orders: {unknown('heading', name, known)}"
            reading.fail(f"pass through {name!r}", cause)


def _positions_headed(name: str, headings: list[str]) -> list[int]:
    """Return the positions of the headings that are `name`, exactly or else in `plain` form."""
    exact = [at for at, heading in enumerate(headings) if heading == name]
    return exact or [
        at for at, heading in enumerate(headings) if plain(heading) == plain(name) != ""
    ]
