"""Settles which column is which: by the mapping, then by headings and the values under them."""

import difflib
from collections.abc import Iterator

from aps._formats.tables import schema
from aps._formats.tables.cells import text_of
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition import headers
from aps._formats.tables.recognition.headers import (
    GUESSED,
    MAPPED,
    SYNONYM,
    VAGUE,
    WORDED,
    Candidate,
    Found,
    Header,
)
from aps._formats.tables.recognition.meanings import is_hinted
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.words import words_of
from aps._formats.tables.schema import Column, plain
from aps._formats.tables.sheet import letters
from aps._model.errors import unknown

Known = dict[str, set[str]]
"""The items and machines that other sheets name."""

_MOSTLY = 0.6
_OF_A_TIME = {"due", "release", "date", "time", "start"}
_KINDS_OF_MACHINE = {"line", "press", "oven", "furnace", "reactor", "mixer", "loom", "asset"}
_ODOO_ID = "__export__."


def settle(source: Source, known: Known, reading: Reading) -> None:
    cells, row = source.sheet.rows[source.header.row], source.header.row
    mapped = list(_mapped(source, reading))
    constants = {n: c.value for n, c in source.section.choices.items() if c.value is not None}
    closed = {found.position for _, found in mapped} | ignored(source)
    closed |= {found.unit_position for _, found in mapped if found.unit_position is not None}
    stated = {*constants, *(n for n, choice in source.section.choices.items() if choice.column)}
    ranked = [
        candidate
        for candidate in headers.candidates(cells, source.table)
        if candidate.found.position not in closed and candidate.column.name not in stated
    ]
    ranked = _weighed(source, [c for c in ranked if _is_possible(source, c, reading)], known)
    if source.table is schema.ORDERS and "due" not in stated:
        ranked = _with_deadline_as_due(ranked)
    source.header = header = headers.assigned(row, cells, mapped + ranked)
    header.columns |= {column.name: found for column, found in mapped}  # one may serve as two
    header.constants = constants
    _free_for_required(source, ranked)
    if source.table is schema.BILL and header.has("level") and "parent" not in stated:
        _without_false_parent(source, known)
    for column in header.lacks(source.table):
        if column.name not in stated:
            _guess(source, column, known, closed)


def _with_deadline_as_due(ranked: list[Candidate]) -> list[Candidate]:
    """A bare "Deadline" is the due date, unless another heading plainly is."""
    bare = [own for own in ranked if own.column.name == "deadline" and own.found.rank < SYNONYM]
    dues = [own for own in ranked if own.column.name == "due"]
    if not bare or any(f.rank < WORDED and f.position != bare[0].found.position for _, f in dues):
        return ranked
    due = Candidate(schema.ORDERS.column("due"), bare[0].found._replace(rank=SYNONYM))
    return sorted([due, *(own for own in ranked if own not in bare)], key=lambda c: c.found.rank)


def _without_false_parent(source: Source, known: Known) -> None:
    """In an indented bill, "Item" is the row's own, or else its position in the list."""
    columns = source.header.columns
    if "parent" in columns and "component" not in columns:
        columns["component"] = columns.pop("parent")
    elif "parent" in columns:
        sample = source.sample(columns["parent"].position)
        if sample.are_numbers and not sample.share_in(known.get("item", set())):
            columns["line"] = columns.pop("parent")


def position_of(source: Source, name: str, key: str, reading: Reading) -> int | None:
    """Of the column that the mapping calls so: by its heading, or else by its letter."""
    headings = [text_of(cell) for cell in source.sheet.rows[source.header.row]]
    found = [at for at, heading in enumerate(headings) if heading == name]
    found = found or [at for at, own in enumerate(headings) if plain(own) == plain(name) != ""]
    found = found or [at for at in range(len(headings)) if letters(at) == name]
    where = f"{source.section.place}.{key}"
    if len(found) > 1:
        both = " or ".join(f'"{letters(at)}"' for at in found[:5])
        reading.fail(where, f"several columns are headed {name!r}; write the letter, {both}")
    elif not found:
        cause = unknown("heading", name, filter(None, headings))
        reading.fail(where, f"in {source.sheet.title}: {cause}")
    return found[0] if found else None


def ignored(source: Source) -> set[int]:
    names, cells = source.section.ignore, source.sheet.rows[source.header.row]
    wanted = set(map(plain, names))
    return {at for at, c in enumerate(cells) if plain(text_of(c)) in wanted or letters(at) in names}


def _mapped(source: Source, reading: Reading) -> Iterator[Candidate]:
    section, cells = source.section, source.sheet.rows[source.header.row]
    for key, filters in (("only", section.only), ("without", section.without)):
        for heading, values in filters.items():
            if (at := position_of(source, heading, key, reading)) is not None:
                source.filters[at] = values, key == "only"
    for name, choice in section.choices.items():
        key = name.replace(" ", "_")
        if choice.column and (at := position_of(source, choice.column, key, reading)) is not None:
            heading, column = text_of(cells[at]), source.table.column(name)
            units = choice.unit_column and position_of(source, choice.unit_column, key, reading)
            unit = words_of(heading).unit
            if (unit.is_rate or unit.per > 1) and name != "hours per unit":
                unit = type(unit)()
            yield Candidate(
                column, Found(at, heading, unit, MAPPED, None if units == "" else units)
            )


def _is_possible(source: Source, candidate: Candidate, reading: Reading) -> bool:
    """A listed heading stands whatever its values are, so that each wrong one gets its error."""
    column, found = candidate
    if found.rank < WORDED and not source.is_nested:
        return True
    sample = source.sample(found.position)
    if not sample.cells:
        return column.required
    if column.name == "line" and "item" in words_of(found.heading).words:
        return sample.are_numbers
    if column.name in ("due", "release") and not words_of(found.heading).words & _OF_A_TIME:
        return sample.are_dates and reading.has_start  # "Required" may be a quantity
    if sample.are_dates and column.name in ("due", "release") and not reading.has_start:
        return False
    if column.name == "level" and source.table is schema.BILL:
        return all(text.strip(".0123456789") == "" for text in sample.texts)
    return sample.fit(column) and not (column.name == "quantity" and sample.are_money)


def _weighed(source: Source, ranked: list[Candidate], known: Known) -> list[Candidate]:
    """Where several headings could be one column, their values speak first."""
    names = [column.name for column, _ in ranked]

    def weighed(candidate: Candidate) -> tuple[bool, Candidate]:
        column, found = candidate
        if names.count(column.name) == 1:
            return False, candidate
        sample, kind = source.sample(found.position), schema.NAMES_OF.get(column.name, column.name)
        is_odd = not sample.fit(column) or sample.texts[0].startswith(_ODOO_ID)
        if kind in known and column.kind == "name" and column.name not in ("parent", "component"):
            is_defined = source.table in (schema.ITEMS, schema.MACHINES)
            is_odd |= not sample.share_in(known[kind]) or (is_defined and not sample.are_distinct)
        if column.name == "step" and sample.are_numbers and found.rank >= SYNONYM:
            found = found._replace(rank=found.rank + 1 / 4)  # so that it is left for the sequence
        return is_odd, Candidate(column, found)

    pairs = list(map(weighed, ranked))
    fitting = {candidate.column.name for is_odd, candidate in pairs if not is_odd}
    kept = (c for is_odd, c in pairs if not (is_odd and c.column.name in fitting))
    return sorted(kept, key=lambda candidate: candidate.found.rank)


def _free_for_required(source: Source, ranked: list[Candidate]) -> None:
    """A heading goes to a required column that has no other, if its own column can do without."""
    header = source.header
    for column in header.lacks(source.table):
        for found in (found for own, found in ranked if own is column):
            holder = next(
                (n for n, f in header.columns.items() if f.position == found.position), ""
            )
            spare = (f for own, f in ranked if own.name == holder and f.position in header.extra)
            if holder and (other := next(spare, None)):
                header.columns |= {holder: other, column.name: found}
                del header.extra[other.position]
                break


def _guess(source: Source, column: Column, known: Known, closed: set[int]) -> None:
    header, kind = source.header, schema.NAMES_OF.get(column.name, column.name)
    if misspelling(source, column):
        return
    free = [
        at
        for at, heading in header.extra.items()
        if at not in closed and not words_of(heading).nested and source.sample(at).fit(column)
    ]
    found = [at for at in free if is_hinted(words_of(header.extra[at]), source.table, column)]
    if len(found) != 1 and kind in known and column.name != "component":
        found = [at for at in free if source.sample(at).share_in(known[kind]) >= _MOSTLY]
        found = [at for at in found if not source.sample(at).are_numbers or len(found) == 1]
    if not found and column.name == "machine" and header.has("hours per unit"):
        found = [at for at in free if _may_be_a_kind_of_machine(source, at)]
    if len(found) == 1:
        heading = header.extra.pop(found[0])
        header.columns[column.name] = Found(found[0], heading, words_of(heading).unit, GUESSED)


def _may_be_a_kind_of_machine(source: Source, position: int) -> bool:
    """Routings may head the column "Press" or "Line"."""
    words = words_of(source.header.extra[position]).words
    return bool(words & _KINDS_OF_MACHINE) and words <= _KINDS_OF_MACHINE | {"code", "name"}


def misspelling(source: Source, column: Column) -> str | None:
    """An unused heading that is almost the column's."""
    extra = {plain(heading[:100]): heading for heading in source.header.extra.values()}
    near = (difflib.get_close_matches(s, extra, n=1, cutoff=0.85) for s in column.spellings)
    return next((extra[found[0]] for found in near if found), None)


def lead_times_in(bill: Source) -> Source | None:
    """A bill of materials may give each bought component's lead time."""
    header = bill.header
    if bill.table is not schema.BILL or "component" not in header.columns:
        return None
    ranked = headers.candidates(bill.sheet.rows[header.row], schema.ITEMS)
    free = header.extra.keys() - ignored(bill)
    for column, found in ranked:
        if column.name == "lead time" and found.position in free:
            own = {"item": header.columns["component"], "lead time": found}
            extra = {at: heading for at, heading in header.extra.items() if at != found.position}
            items = Header(header.row, own, extra)
            return Source(schema.ITEMS, bill.sheet, items, filters=bill.filters, is_shared=True)
    return None


def name_orders(source: Source) -> None:
    """A list of demand may have no order numbers."""
    header = source.header
    if [column.name for column in header.lacks(source.table)] != ["order"]:
        return
    if misspelling(source, source.table.column("order")) or "item" not in header.columns:
        return
    first = min(header.extra, default=None)
    if first == 0 and source.sample(0).are_distinct and not source.sample(0).are_dates:
        header.columns["order"] = Found(0, header.extra.pop(0), rank=GUESSED)
    else:
        header.columns["order"] = header.columns["item"]._replace(rank=GUESSED)


def warn_of_guesses(source: Source, reading: Reading) -> None:
    for name, found in source.header.columns.items():
        if found.rank >= VAGUE:
            entry = f'{name.replace(" ", "_")} = "{found.heading}"'
            reading.warn(
                f"{source.at(found.position, found.heading)}: taken for {name!r}; if so, head it "
                f"{name!r} or write {entry} under [{source.table.key}] in a mapping"
            )
