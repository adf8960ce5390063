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
    """
    found, known = set(), list[str]()
    for source in sources:
        cells, left_out = source.sheet.rows[source.header.row], ignored(source)
        names = [label_in(cell) or text_of(cell) for cell in cells]
        known += filter(None, names)
        positions = [at for at, cell in enumerate(cells) if label_in(cell) and at not in left_out]
        for name in source.section.pass_through:
            at = position_of(source, name, "pass_through", reading)
            positions += [] if at is None else [at]
        for name in asked:
            matching = [at for at, heading in enumerate(names) if heading == name] or [
                at for at, heading in enumerate(names) if plain(heading) == plain(name) != ""
            ]
            found.update([name] if matching else [])
            positions += matching
        for at in sorted(set(positions)):
            label = names[at] or letters(at)
            if (first := source.labels.setdefault(label, at)) != at:
                cause = f"is the same label as column {letters(first)}; rename one"
                reading.fail(source.at(at, text_of(cells[at])), cause)
    for name in asked if sources else ():
        if name not in found:
            reading.fail(
                f"pass through {name!r}", f"in the orders: {unknown('heading', name, known)}"
            )
