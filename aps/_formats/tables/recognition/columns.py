"""Assigns a sheet's columns to a table's: by the mapping, then by headings and by values."""

from collections.abc import Iterator

from aps._formats.tables import schema
from aps._formats.tables.cells import text_of
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition import headers
from aps._formats.tables.recognition.headers import (
    GUESSED,
    KEYWORDS,
    MAPPED,
    SYNONYM,
    VAGUE,
    Candidate,
    Header,
    HeadingMatch,
)
from aps._formats.tables.recognition.meanings import is_hinted
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.words import words_of
from aps._formats.tables.schema import Column, plain
from aps._formats.tables.sheet import letters
from aps._formats.tables.units import NO_UNIT
from aps._model.errors import unknown

KnownNames = dict[str, set[str]]
"""These are the names that other sheets use, under the keys "item" and "machine"."""

_LEAST_SHARE_KNOWN = 0.6  # A column is guessed by its values if this share of them are known names.
_TIME_WORDS = {"due", "release", "date", "time", "start"}
_KINDS_OF_MACHINE = {"line", "press", "oven", "furnace", "reactor", "mixer", "loom", "asset"}
_EFFECTS = {"capacity per load": ", so the times on these machines are those of a whole load"}
_ODOO_ID = "__export__."  # Odoo's internal identifiers begin with this text.


def assign_columns(source: Source, known: KnownNames, reading: Reading) -> None:
    """Replace `source.header` by the final assignment of the sheet's columns to the table's.

    The mapping's choices come first. The other headings are assigned in order of rank, once their
    values have ruled out the unlikely ones. A required column that is still missing is guessed.
    """
    cells, row = source.sheet.rows[source.header.row], source.header.row
    mapped = list(_mapped(source, reading))
    constants = {n: c.value for n, c in source.section.choices.items() if c.value is not None}
    reserved = {match.position for _, match in mapped} | ignored(source)
    reserved |= {match.unit_position for _, match in mapped if match.unit_position is not None}
    stated = {*constants, *(n for n, choice in source.section.choices.items() if choice.column)}
    ranked = [
        candidate
        for candidate in headers.candidates(cells, source.table)
        if candidate.match.position not in reserved and candidate.column.name not in stated
    ]
    ranked = _without_misfits(
        source, [c for c in ranked if _is_possible(source, c, reading)], known
    )
    if source.table is schema.ORDERS and "due" not in stated:
        ranked = _with_deadline_as_due(ranked)
    source.header = header = headers.assigned(row, cells, mapped + ranked)
    # A mapping may read one column of the sheet as two columns of the table.
    header.columns |= {column.name: match for column, match in mapped}
    header.constants = constants
    # The hours per unit are looked for even beside the hours per load, which may be unused.
    per_load = header.columns.pop("hours per load", None)
    _free_for_required(source, ranked)
    if source.table is schema.BILL and header.has("level") and "parent" not in stated:
        _correct_false_parent(source, known)
    for column in header.lacks(source.table):
        if column.name not in stated:
            _guess(source, column, known, reserved)
    if per_load is not None:
        header.columns["hours per load"] = per_load


def _with_deadline_as_due(ranked: list[Candidate]) -> list[Candidate]:
    """Return the candidates with a bare "Deadline" read as the due date.

    They are unchanged if another heading is a listed spelling of `due`.
    """
    bare = [
        candidate
        for candidate in ranked
        if candidate.column.name == "deadline" and candidate.match.rank < SYNONYM
    ]
    dues = [candidate for candidate in ranked if candidate.column.name == "due"]
    if not bare or any(
        match.rank < KEYWORDS and match.position != bare[0].match.position for _, match in dues
    ):
        return ranked
    due = Candidate(schema.ORDERS.column("due"), bare[0].match._replace(rank=SYNONYM))
    return sorted(
        [due, *(candidate for candidate in ranked if candidate not in bare)],
        key=lambda c: c.match.rank,
    )


def _correct_false_parent(source: Source, known: KnownNames) -> None:
    """Correct a column such as "Item" that was taken for the parent in an indented bill.

    It is the component if no other column is. If it has numbers that are not known items, it
    numbers the lines.
    """
    columns = source.header.columns
    if "parent" in columns and "component" not in columns:
        columns["component"] = columns.pop("parent")
    elif "parent" in columns:
        sample = source.sample(columns["parent"].position)
        if sample.are_numbers and not sample.share_in(known.get("item", set())):
            columns["line"] = columns.pop("parent")


def position_of(source: Source, name: str, key: str, reading: Reading) -> int | None:
    """Return the position of the column that the mapping calls `name`, by heading or by letter.

    Record an error at the mapping's `key` unless exactly one column matches.
    """
    headings = [text_of(cell) for cell in source.sheet.rows[source.header.row]]
    positions = [at for at, heading in enumerate(headings) if heading == name]
    positions = positions or [
        at for at, heading in enumerate(headings) if plain(heading) == plain(name) != ""
    ]
    positions = positions or [at for at in range(len(headings)) if letters(at) == name]
    where = f"{source.section.place}.{key}"
    if len(positions) > 1:
        both = " or ".join(f'"{letters(at)}"' for at in positions[:5])
        reading.fail(where, f"several columns are headed {name!r}; write the letter, {both}")
    elif not positions:
        cause = unknown("heading", name, filter(None, headings))
        reading.fail(where, f"in {source.sheet.title}: {cause}")
    return positions[0] if positions else None


def ignored(source: Source) -> set[int]:
    """Return the positions of the columns that the mapping's `ignore` lists."""
    names, cells = source.section.ignore, source.sheet.rows[source.header.row]
    wanted = set(map(plain, names))
    return {at for at, c in enumerate(cells) if plain(text_of(c)) in wanted or letters(at) in names}


def _mapped(source: Source, reading: Reading) -> Iterator[Candidate]:
    """Yield the columns that the mapping names, and put the mapping's filters into `source`."""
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
            is_time = column.kind != "number" or not column.is_tentative  # "Min qty" is no time.
            if not is_time or (unit.counts_pieces and name != "hours per unit"):
                unit = NO_UNIT
            yield Candidate(
                column, HeadingMatch(at, heading, unit, MAPPED, None if units == "" else units)
            )


def _is_possible(source: Source, candidate: Candidate, reading: Reading) -> bool:
    """Return whether the values under a heading allow it to be the candidate's column.

    A listed heading is accepted whatever its values are, so that each wrong cell gets its error.
    The exceptions are a tentative column under any heading but the one that aps writes, and every
    column of a sheet with nested columns. No export has another use for "Hours per load".
    """
    column, match = candidate
    is_sure = not column.is_tentative or match.heading == column.heading
    if match.rank < KEYWORDS and is_sure and not source.is_nested:
        return True
    sample = source.sample(match.position)
    if not sample.cells:
        return column.required
    if column.name == "hours per load" and match.rank == headers.SCHEMA_NAME:
        return True
    if column.name == "line" and "item" in words_of(match.heading).words:
        return sample.are_numbers
    if column.name in ("due", "release") and not words_of(match.heading).words & _TIME_WORDS:
        return sample.are_dates and reading.has_start  # "Required" may be a quantity.
    if sample.are_dates and column.name in ("due", "release") and not reading.has_start:
        return False
    if column.name == "level" and source.table is schema.BILL:
        return all(text.strip(".0123456789") == "" for text in sample.texts)
    return sample.fit(column) and not (column.name == "quantity" and sample.are_money)


def _without_misfits(source: Source, ranked: list[Candidate], known: KnownNames) -> list[Candidate]:
    """Return the candidates by rank, less those whose values fit worse than a rival heading's."""
    names = [column.name for column, _ in ranked]

    def judged(candidate: Candidate) -> tuple[bool, Candidate]:
        column, match = candidate
        if names.count(column.name) == 1:
            return False, candidate
        sample, kind = source.sample(match.position), schema.NAMES_OF.get(column.name, column.name)
        is_misfit = not sample.fit(column) or sample.texts[0].startswith(_ODOO_ID)
        if kind in known and column.kind == "name" and column.name not in ("parent", "component"):
            is_defined = source.table in (schema.ITEMS, schema.MACHINES)
            is_misfit |= not sample.share_in(known[kind]) or (
                is_defined and not sample.are_distinct
            )
        if column.name == "step" and sample.are_numbers and match.rank >= SYNONYM:
            # A column of numbers ranks worse as the step, so that it can become the sequence.
            match = match._replace(rank=match.rank + 1 / 4)
        return is_misfit, Candidate(column, match)

    pairs = list(map(judged, ranked))
    fitting = {candidate.column.name for is_misfit, candidate in pairs if not is_misfit}
    kept = (c for is_misfit, c in pairs if not (is_misfit and c.column.name in fitting))
    return sorted(kept, key=lambda candidate: candidate.match.rank)


def _free_for_required(source: Source, ranked: list[Candidate]) -> None:
    """Give a missing required column a heading that another column took.

    This happens only if the other column has a second heading to fall back on.
    """
    header = source.header
    for column in header.lacks(source.table):
        for wanted in (match for meant, match in ranked if meant is column):
            taken = header.columns.items()
            rival = next((name for name, match in taken if match.position == wanted.position), "")
            spares = (
                match
                for meant, match in ranked
                if meant.name == rival and match.position in header.extra
            )
            if rival and (spare := next(spares, None)):
                header.columns |= {rival: spare, column.name: wanted}
                del header.extra[spare.position]
                break


def _guess(source: Source, column: Column, known: KnownNames, reserved: set[int]) -> None:
    """Assign a missing required column if exactly one unused column could be it.

    The evidence is a keyword in the heading, then values that other sheets know as names, then a
    heading that is a kind of machine. A misspelt heading prevents the guess, and is reported later.
    """
    header, kind = source.header, schema.NAMES_OF.get(column.name, column.name)
    if _is_misspelt(source, column):
        return
    free = [
        at
        for at, heading in header.extra.items()
        if at not in reserved and not words_of(heading).nested and source.sample(at).fit(column)
    ]
    positions = [at for at in free if is_hinted(words_of(header.extra[at]), source.table, column)]
    if len(positions) != 1 and kind in known and column.name != "component":
        positions = [
            at for at in free if source.sample(at).share_in(known[kind]) >= _LEAST_SHARE_KNOWN
        ]
        positions = [
            at for at in positions if not source.sample(at).are_numbers or len(positions) == 1
        ]
    if not positions and column.name == "machine" and header.has("hours per unit"):
        positions = [at for at in free if _may_be_a_kind_of_machine(source, at)]
    if len(positions) == 1:
        heading = header.extra.pop(positions[0])
        header.columns[column.name] = HeadingMatch(
            positions[0], heading, words_of(heading).unit, GUESSED
        )


def _may_be_a_kind_of_machine(source: Source, position: int) -> bool:
    """Return whether a heading such as "Press" or "Line" may head the routings' machines."""
    words = words_of(source.header.extra[position]).words
    return bool(words & _KINDS_OF_MACHINE) and words <= _KINDS_OF_MACHINE | {"code", "name"}


def _is_misspelt(source: Source, column: Column) -> bool:
    """Return whether an unused heading is almost one of the column's spellings."""
    return source.header.unused_heading_like(column.spellings, cutoff=0.85) is not None


def lead_times_in(bill: Source) -> Source | None:
    """Return a bill's sheet as a source of items, if it gives its components' lead times."""
    header = bill.header
    if bill.table is not schema.BILL or "component" not in header.columns:
        return None
    ranked = headers.candidates(bill.sheet.rows[header.row], schema.ITEMS)
    free = header.extra.keys() - ignored(bill)
    for column, match in ranked:
        if column.name == "lead time" and match.position in free:
            columns = {"item": header.columns["component"], "lead time": match}
            extra = {at: heading for at, heading in header.extra.items() if at != match.position}
            items = Header(header.row, columns, extra)
            return Source(schema.ITEMS, bill.sheet, items, filters=bill.filters, is_shared=True)
    return None


def name_orders(source: Source) -> None:
    """Choose a column to name the orders, in a list of demand that has no order numbers.

    The first column serves if it is unused and its values are distinct and not dates. Otherwise
    each order is named after its item.
    """
    header = source.header
    if [column.name for column in header.lacks(source.table)] != ["order"]:
        return
    if _is_misspelt(source, source.table.column("order")) or "item" not in header.columns:
        return
    first = min(header.extra, default=None)
    if first == 0 and source.sample(0).are_distinct and not source.sample(0).are_dates:
        header.columns["order"] = HeadingMatch(0, header.extra.pop(0), rank=GUESSED)
    else:
        header.columns["order"] = header.columns["item"]._replace(rank=GUESSED)


def warn_of_guesses(source: Source, reading: Reading) -> None:
    """Warn of each column that was guessed, or was recognised by a vague heading."""
    for name, match in source.header.columns.items():
        if match.rank >= VAGUE:
            entry = f'{name.replace(" ", "_")} = "{match.heading}"'
            is_required = source.table.column(name).required
            otherwise = "" if is_required else f'; if not, write ignore = ["{match.heading}"] there'
            reading.warn(
                f"{source.at(match.position, match.heading)}: taken for {name!r}"
                f"{_EFFECTS.get(name, '')}; if so, head it {name!r} or write {entry} under "
                f"[{source.table.key}] in a mapping{otherwise}"
            )
