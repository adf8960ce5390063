"""Reports the columns and sheets that are not read.

What could change the plan gets a warning with advice. What seems harmless gets only a note.
"""

import difflib
from typing import NamedTuple

from aps._formats.tables import schema
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.ambiguous import advice_on, is_ambiguous
from aps._formats.tables.recognition.columns import KnownNames, ignored
from aps._formats.tables.recognition.headers import first_rows, header_of
from aps._formats.tables.recognition.samples import Sample
from aps._formats.tables.recognition.sheet_clues import fits, table_suggested_by
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.spellings import column_called
from aps._formats.tables.recognition.words import words_of
from aps._formats.tables.schema import plain
from aps._formats.tables.schema.common import PERSON_SYNONYMS
from aps._formats.tables.sheet import Sheet, letters
from aps._formats.tables.units import ONLY_FOR_LEAD_TIMES, WORKING_DAYS
from aps._model.text import listed

# A heading with one of these words usually has no bearing on a plan.
_IRRELEVANT_WORDS = {
    *("cost", "price", "value", "amount", "currency", "tax", "discount", "margin", "weight"),
    *("revision", "rev", "version", "name", "note", "comment", "remark", "customer", "supplier"),
    *("vendor", "drawing", "phone", "address", "plant", "site", "company", "warehouse", "location"),
    *("created", "modified", "changed", "length", "width", "height", "code", "index"),
}
# For a heading with any word of a key, this gives the advice, and the neutral values: a column
# that has only those cannot change the plan.
_ADVICE = {
    "alternative alt": ("another machine needs a row of its own in the routings", ()),
    "efficiency oee utilization utilisation speed": ("work it into the hours per unit", (1, 100)),
    "scrap yield loss": ("the share that is lost is the items' 'scrap'", (0,)),
    "priority prio weighting urgent urgency": (
        "an order's urgency is its 'tardy per day', and its claim on stock is its 'priority', "
        "which is a number or a word such as high",
        (),
    ),
    "moq": ("the smallest lot is the items' 'min lot'", (0, 1)),
    "accumulation coverage supply shared sharing poq": (
        "if one lot is to cover the orders of so many days, it is the items' 'shared days'",
        (),
    ),
    "outside": ("an outside step has a 'lead time' in the routings, and no machine", (0,)),
    "capacity available": ("open time comes from the shifts, like machines from 'count'", (1,)),
    "lot batch": ("if the times are for so many pieces, it is the 'base quantity'", (0, 1)),
    "stock inventory hand": ("what is on hand is the items' 'stock'", (0,)),
    "predecessor previous next successor": (
        "a step names the steps that it follows in 'after'",
        (),
    ),
    "shift calendar": ("a machine names its 'calendar', which the shifts table defines", ()),
    "sequence step": ("an item's steps follow 'sequence'", ()),
    "quantity count": ("it holds a count", (0,)),
    "time run setup lead queue move rate": ("it holds a time or a rate", (0,)),
}
# A status that contains one of these suggests that its row should not be planned.
_INACTIVE_STATUSES = (
    *("closed", "cancel", "complete", "done", "finished", "delivered", "shipped", "draft"),
    *("inactive", "obsolete", "blocked", "hold", "teco", "stopped"),
)
# Too many unrelated headings resemble these columns for a near miss to count as a misspelling.
_LIKE_MANY_OTHERS = ("stock", "scrap", "lot multiple", "max lot", "pauses", "deadline")
# A sheet with one of these words in its name is taken to have no data for the plan.
_PROSE_SHEET_WORDS = {
    "note",
    "readme",
    "cover",
    "info",
    "legend",
    "instruction",
    "help",
    "customer",
    "about",
}
_PERSON_SPELLINGS = [*map(plain, PERSON_SYNONYMS.split(","))]


class UnusedColumn(NamedTuple):
    position: int
    heading: str
    doubt: str | None
    """This is the reason why the column could change the plan, or None if it is harmless."""


def unused_columns(sources: list[Source], reading: Reading) -> list[UnusedColumn]:
    """Return the columns of a sheet that none of its `sources` reads."""
    first = sources[0]
    used = set().union(*(source.used() for source in sources))
    silenced = set().union(*map(ignored, sources))
    return [
        UnusedColumn(
            at, heading, None if at in silenced else _column_doubt(sources, at, heading, reading)
        )
        for at, heading in first.header.extra.items()
        if at not in used
    ]


def _column_doubt(
    sources: list[Source], position: int, heading: str, reading: Reading
) -> str | None:
    """Return why an unused column could change the plan, or None if it seems harmless."""
    words, sample = words_of(heading).words, sources[0].sample(position)
    tables = {source.table for source in sources}
    if not sample.cells:
        return None
    if sample.are_dates and schema.ORDERS in tables:
        needs = "" if reading.has_start else ", which needs the setting 'start'"
        return f"it holds dates, and an order has only 'due', 'deadline' and 'release'{needs}"
    if advice := sources[0].doubts.get(position) or advice_on(sources[0], position):
        return advice
    if sample.are_units_of_time:
        return "it holds units of time, but no column without a unit goes with it"
    if words & {"status", "state", "active", "disabled"}:
        ended = [
            text for text in sample.texts if any(w in text.casefold() for w in _INACTIVE_STATUSES)
        ]
        is_mixed = ended or (not words & {"status", "state"} and len(sample.names) > 1)
        kinds = listed(map(repr, ended or sample.texts), 3)
        return f"rows of {kinds} are read too, unless a mapping has `without`" if is_mixed else None
    if (
        words & {"uom", "piece"}
        and not words & _IRRELEVANT_WORDS - {"code"}
        and not sample.are_numbers
    ):
        is_mixed = schema.ORDERS in tables and len(sample.names) > 1
        return "quantities are taken in the routings' unit, whatever it says" if is_mixed else None
    is_irrelevant = bool(words & _IRRELEVANT_WORDS - {"code"}) and not words & {
        "time",
        "rate",
        "quantity",
    }
    is_irrelevant |= (
        "rate" in words and not words_of(heading).unit.is_rate and schema.ORDERS in tables
    )
    for keys, (advice, neutral) in () if is_irrelevant else _ADVICE.items():
        if words & set(keys.split()):
            return None if neutral and sample.are_all(*neutral) else advice
    meant = None if is_ambiguous(sources[0], heading) else _tentative_column_like(heading, tables)
    if meant and not sample.are_all(0):
        return f"it resembles {meant.name!r}" + (
            "" if sample.fit(meant) else ", but has other values"
        )
    if words <= {"code", "line"} and sample.are_numbers and _has_no_steps(sources[0]):
        return "it may number each item's steps, as 'sequence' does"
    if is_irrelevant or words & _IRRELEVANT_WORDS or sample.are_money or sample.are_all(0):
        return None
    if sample.are_dates:
        return None if tables <= {schema.ITEMS} else "it holds dates"
    return "it holds numbers" if sample.are_durations else None


def _tentative_column_like(heading: str, tables: set[schema.Table]) -> schema.Column | None:
    """Return a tentative column for which the heading is almost a spelling, or None."""
    columns = (column for table in tables for column in table.columns if column.is_tentative)
    spellings = {spelling: column for column in columns for spelling in column.spellings}
    near = difflib.get_close_matches(plain(heading[:100].partition("(")[0]), spellings, 1, 0.8)
    return spellings[near[0]] if near else None


def _has_no_steps(source: Source) -> bool:
    is_ordered = source.header.has("step") or source.header.has("sequence")
    return source.table is schema.ROUTINGS and not is_ordered


def refuse_near_misses(source: Source, unused: list[UnusedColumn], reading: Reading) -> None:
    """Record an error for each unused heading that looks like a column which the sheet lacks.

    The heading may be misspelt, or have a remark in brackets that is not understood.
    """
    absent = tuple(c for c in source.table.columns if not source.headers[0].has(c.name))
    absent = tuple(c for c in absent if not (c.is_tentative or c.name in _LIKE_MANY_OTHERS))
    spellings = {spelling: column.name for column in absent for spelling in column.spellings}
    for at, heading, _ in (column for column in unused if column.position not in ignored(source)):
        if is_ambiguous(source, heading):
            continue
        where, spelling = source.at(at, heading), plain(heading[:100])
        near = difflib.get_close_matches(spelling, spellings, n=1, cutoff=0.8)
        if near and not spelling.startswith(("available", "rate")) and spelling not in spellings:
            advice = "Rename it either way, or name it in a mapping"
            reading.fail(where, f"unknown column; did you mean {spellings[near[0]]!r}? {advice}")
        elif "(" in heading and (listed := column_called(heading.partition("(")[0], absent)):
            words = words_of(heading)
            if words.unit.name == WORKING_DAYS and not words.unit.suits(listed.column.name):
                reading.fail(where, f"looks like {listed.column.name!r}, but {ONLY_FOR_LEAD_TIMES}")
            elif not (words.unit.name or words.nested):
                cause = "but the remark in its heading is not understood"
                reading.fail(where, f"looks like {listed.column.name!r}, {cause}")


def remark_on_columns(source: Source, unused: list[UnusedColumn], reading: Reading) -> None:
    """Warn of each unused column that could change the plan, and list the others in one note."""
    key, silenced = source.table.key, ignored(source)
    harmless = [column for column in unused if not (column.doubt or column.position in silenced)]
    for at, heading, doubt in unused:
        if doubt:
            reading.warn(
                f"{source.at(at, heading)}: this column is not used, and could change the plan: "
                f"{doubt}. Head it with a column of the {source.table.name} table, or in a "
                f'mapping name it, or write ignore = ["{heading}"], under [{key}]'
            )
    if len(harmless) == 1:
        [only] = harmless
        reading.note_unused(f"{source.at(only.position, only.heading)}: this column is not used")
    elif harmless:
        names = listed((f"{letters(at)} ({heading})" for at, heading, _ in harmless), 12)
        reading.note_unused(f"{source.sheet.title}: columns {names} are not used")


def sheet_doubt(sheet: Sheet, known: KnownNames) -> str | None:
    """Return the reason why an unused sheet could change the plan, or None if it seems harmless."""
    called = next((table for table in schema.TABLES if table.is_called(sheet.name)), None)
    if (table := called or table_suggested_by(sheet.name)) and (header := header_of(sheet, table)):
        person = header.unused_heading_like(_PERSON_SPELLINGS, cutoff=0.9)
        hints = {"resource": f" (is it {person!r}?)"} if person else {}
        if lacking := ", ".join(repr(c.name) + hints.get(c.name, "") for c in header.lacks(table)):
            return f"its name suggests the {table.name} table, but its headings lack {lacking}"
        return f"it could be the {table.name} table too"
    if plain(sheet.name) == "operators" and fits(sheet, schema.ROUTINGS):
        return "each operator's hours have a row in the routings, under 'eligible operator'"
    if words_of(sheet.name).words & _PROSE_SHEET_WORDS:
        return None
    rows = list(first_rows(sheet))
    if "asplanned" in map(plain, rows[0][1]):  # This is a plan, written beside its problem.
        return None
    samples = [Sample(sheet, rows[0][0], at) for at in range(min(50, max(len(r) for _, r in rows)))]
    if any(sample.share_in(names) for sample in samples for names in known.values()):
        return "it names items or machines"
    has_figures = any(sample.are_durations or sample.are_dates for sample in samples)
    return "it holds numbers or dates" if has_figures else None


def remark_on_sheet(sheet: Sheet, doubt: str | None, reading: Reading) -> None:
    if doubt is None:
        reading.note_unused(f"{sheet.title} is not used")
        return
    reading.warn(
        f"{sheet.title} is not used, and could change the plan: {doubt}. In a mapping, name it as "
        f'a table\'s `sheet`, or write ignore = ["{sheet.name}"]'
    )
