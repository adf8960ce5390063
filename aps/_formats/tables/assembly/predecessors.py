"""Gives each step the steps that its cell "after" names."""

from collections import defaultdict
from typing import Any, NamedTuple

from aps._formats.tables.assembly.tracing import Fields, TracingAssembly
from aps._formats.tables.rows import Row
from aps._formats.tables.step_lists import steps_in
from aps._model.errors import Place, complaint
from aps._model.numbers import as_number, is_number
from aps._model.text import loosely


class StepRows(NamedTuple):
    """A step that is being assembled, with its place, its sequence number and its rows."""

    fields: Fields
    place: Place
    number: Any
    rows: list[Row]


class _Names:
    """Finds a step of one routing by its name, by its sequence number, or by a loose spelling."""

    def __init__(self, steps: list[StepRows]) -> None:
        self._exact, self._loose = defaultdict[str, set[str]](set), defaultdict[Any, set[str]](set)
        for step in steps:
            name = step.fields["name"]
            for spelling in (name, str(step.rows[0].values.get("stated step", name))):
                self._exact[spelling].add(name)
            self._loose[loosely(name)].add(name)
            if is_number(step.number):
                self._loose[step.number].add(name)

    def meant_by(self, text: str) -> set[str]:
        """Return the names of all the steps that the text may refer to."""
        number = as_number(text)
        numbered = self._loose.get(number) if is_number(number) else None
        return self._exact.get(text) or numbered or self._loose.get(loosely(text), set())

    def has(self, text: str) -> bool:
        return bool(self.meant_by(text))


def add_predecessors(assembly: TracingAssembly, routings: list[list[StepRows]]) -> None:
    """Fill in `after` for the steps of all the routings. Validation reports an unknown name.

    An export may use a heading such as "Predecessor" for something else. Unless it is headed
    "after", the column is therefore left out, with a warning, if it names no step at all.
    """
    reading = assembly.reading
    stated: list[tuple[StepRows, Row, list[str], _Names]] = []
    blank: list[Row] = []
    for steps in routings:
        cells = [[row for row in step.rows if "after" in row.values] for step in steps]
        if not any(cells):
            continue
        names = _Names(steps)
        blank += [step.rows[0] for step, rows in zip(steps[1:], cells[1:], strict=True) if not rows]
        for step, rows in zip(steps, cells, strict=True):
            stated += [(step, r, steps_in(r.values["after"], names.has), names) for r in rows]
    if not stated:
        return
    first = stated[0][1]
    match = first.header.columns.get("after")
    is_foreign = match is not None and match.heading.casefold() != "after"
    are_steps = [names.has(text) for _, _, texts, names in stated for text in texts]
    if is_foreign and are_steps and not any(are_steps):
        reading.warn(f"{first.at('after')}: this column is not used, since it names no step")
        return
    for step, row, texts, names in stated:
        after = []
        for text in texts:
            if len(meant := names.meant_by(text)) > 1:
                cause = "is the name of several steps; give the sequence number instead"
                reading.fail(row.at("after"), complaint(repr(text), cause))
            after.append(min(meant, default=text))
        assembly.cells.setdefault((*step.place, "after"), (row, "after"))
        if set(step.fields.setdefault("after", after)) != set(after):
            reading.fail(row.at("after"), "must be the same for all machines of a step")
    if is_foreign and blank:
        reading.warn(
            f"{blank[0].at('after')}: is empty, so the step follows the one before it; write "
            "\"none\" if it follows no step, or head the column 'after'"
        )
