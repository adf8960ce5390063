"""Says which sheet is which table: by the mapping, its name, the words in that, or its headings."""

from fnmatch import fnmatchcase

from aps._formats.tables import schema
from aps._formats.tables.mapping import Section, TableMapping
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.headers import WORDED, Header, header_of
from aps._formats.tables.recognition.matrices import corner_of
from aps._formats.tables.recognition.samples import Sample
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.words import words_of
from aps._formats.tables.schema import Table, plain
from aps._formats.tables.sheet import Sheet
from aps._model.errors import unknown

_WORDS = {  # the first that a name has decides
    schema.CHANGEOVERS: ("changeover", "setup matrix"),
    schema.HOLIDAYS: ("holiday",),
    schema.SHIFTS: ("shift",),
    schema.DOWN: ("down",),
    schema.ROUTINGS: ("routing", "step", "run time"),
    schema.BILL: ("bom",),
    schema.ORDERS: ("order", "sale line", "mrp production"),
    schema.MACHINES: ("machine", "centre"),
    schema.ITEMS: ("item",),
}
_GENERAL = {"list", "master", "export", "data", "table", "all", "mrp", "template", "card"}
_NOT_CURRENT = {"purchase", "old", "backup", "copy", "archive", "history", "closed", "plan"}
_CLEANING = {"setup", "cleaning", "clean", "wash", "washout", "transition", "switch"}
_BOUGHT = {"purchase", "purchased", "purchasing", "bought", "buy", "raw", "supplier", "lead"}
_TELLING = {schema.CHANGEOVERS: "machine", schema.SHIFTS: "calendar", schema.HOLIDAYS: "calendar"}
"""Optional columns, without which a sheet of another name could be anything."""


def is_named(sheet: Sheet, pattern: str) -> bool:
    names = (sheet.name.casefold(), sheet.title.casefold())
    wanted = pattern.casefold()
    return wanted in names or any(fnmatchcase(name, wanted) for name in names)


class Matching:
    """`sources` are the tables but the settings, and `others` the sheets that are left."""

    def __init__(self, sheets: list[Sheet], mapping: TableMapping, reading: Reading) -> None:
        self._reading, self._mapping, self._sheets = reading, mapping, sheets
        self.sources: list[Source] = []
        self.others = [
            sheet
            for sheet in sheets
            if not (sheet.is_empty or plain(sheet.name) == plain(schema.GUIDE))
            and not any(is_named(sheet, pattern) for pattern in mapping.ignore)
        ]
        self._by_mapping()
        self._by_name()
        self._by_headings()
        self._by_words()
        self._of_what_is_missing()
        self._by_shape()
        self._inline()
        for source in self.sources:
            source.is_shared = sum(other.sheet is source.sheet for other in self.sources) > 1
        settings = self._of(schema.SETTINGS)
        self.settings = settings[0].sheet if settings else None
        self.sources = [source for source in self.sources if source not in settings]

    def _of(self, table: Table) -> list[Source]:
        return [source for source in self.sources if source.table is table]

    def _take(self, table: Table, sheet: Sheet, section: Section | None = None) -> Source:
        loose = (s for s in self._mapping.sections.get(table, ()) if not (s.sheet or s.rows))
        section = section or next(loose, Section())
        wanted = [choice.column for choice in section.choices.values() if choice.column]
        header = header_of(sheet, table, wanted) or Header(0)
        if section.heading_row is not None:
            if 0 <= (row := section.heading_row - sheet.first_row) < len(sheet.rows):
                header = Header(row)
            else:
                self._reading.fail(f"{section.place}.heading_row", f"{sheet.title} is not so long")
        self.sources.append(Source(table, sheet, header, section))
        self._set_aside(sheet)
        return self.sources[-1]

    def _set_aside(self, sheet: Sheet) -> None:
        self.others = [other for other in self.others if other is not sheet]

    def _by_mapping(self) -> None:
        for table, sections in self._mapping.sections.items():
            for section in (section for section in sections if section.sheet):
                name, where = section.sheet or "", f"{section.place}.sheet"
                found = [s for s in self._sheets if not s.is_empty and is_named(s, name)]
                if len(found) == 1:
                    self._take(table, found[0], section)
                elif found:
                    both = " and ".join(sheet.title for sheet in found[:2])
                    self._reading.fail(where, f"{both} both match {name!r}; keep one")
                else:
                    names = (sheet.name for sheet in self._sheets if not sheet.is_empty)
                    self._reading.fail(where, unknown("sheet", name, names))

    def _is_open(self, table: Table) -> bool:
        sections = self._mapping.sections.get(table, ())
        return not (self._of(table) or any(section.sheet for section in sections))

    def _by_name(self) -> None:
        first = (schema.NEEDS, schema.RESOURCES)
        for table in filter(self._is_open, dict.fromkeys((*first, *schema.TABLES))):
            named = [sheet for sheet in self.others if table.is_called(sheet.name)]
            if table is schema.RESOURCES:
                named = self._shared_resources(named)
            fitting = [sheet for sheet in named if _fits(sheet, table)]
            found = fitting if fitting or table in schema.BY_NAME_ONLY else named
            for sheet in found[:1]:
                self._take(table, sheet)
            for sheet in found[1:]:
                self._set_aside(sheet)
                advice = "keep one, or name it as the `sheet` in a mapping"
                self._reading.fail(
                    sheet.title, f"{found[0].title} is the {table.name} table too; {advice}"
                )

    def _shared_resources(self, named: list[Sheet]) -> list[Sheet]:
        """Exports call their machines "resources" too."""
        has_needs = self._of(schema.NEEDS) or self._mapping.sections.get(schema.NEEDS)
        plainly = [sheet for sheet in named if not schema.MACHINES.is_called(sheet.name)]
        if has_needs:
            return plainly or named
        others = (sheet for sheet in self.others if sheet not in named)
        has_machines = any(schema.MACHINES.is_called(sheet.name) for sheet in others)
        return [sheet for sheet in named if has_machines and sheet not in plainly]

    def _by_headings(self) -> None:
        guessed: dict[Table, Sheet] = {}
        for sheet in self.others:
            if (table := _by_listed_headings(sheet)) in guessed:
                self._set_aside(sheet)
                both = f"it and {guessed[table].title} both look like {table.name}"
                self._reading.fail(sheet.title, f"{both}; name the right one so")
            elif table is not None and self._is_open(table):
                guessed[table] = sheet
                self._guess(table, sheet)

    def _guess(self, table: Table, sheet: Sheet) -> None:
        self._take(table, sheet)
        if table is not table_in(sheet.name):
            self._reading.warn(f"{sheet.title} is read as the {table.name} table, by its headings")

    def _by_words(self) -> None:
        for table in _WORDS:
            named = [sheet for sheet in self.others if table_in(sheet.name) is table]
            fitting = [sheet for sheet in named if _fits(sheet, table)]
            if table is schema.CHANGEOVERS and not self._mapping.sections.get(table):
                for sheet in fitting:  # each machine may have its own
                    self._take(table, sheet)
            elif self._is_open(table) and len(fitting) == 1:
                self._take(table, fitting[0])

    def _of_what_is_missing(self) -> None:
        for table in (schema.BILL, schema.ROUTINGS, schema.ORDERS):
            unnamed = (sheet for sheet in self.others if table_in(sheet.name) in (None, table))
            fitting = [sheet for sheet in unnamed if _is_plainly(sheet, table)]
            if self._is_open(table) and len(fitting) == 1:
                self._guess(table, fitting[0])
        for table in filter(self._is_open, (schema.ROUTINGS, schema.ORDERS)):
            hosts = [
                s for s in self.sources if s.table in (schema.BILL, schema.ORDERS, schema.ROUTINGS)
            ]
            fitting = [source.sheet for source in hosts if _is_plainly(source.sheet, table)]
            named = [sheet for sheet in self.others if table_in(sheet.name) is table]
            if len(named) == 1:
                self._take(table, named[0])
            elif fitting and not (self._take(table, fitting[0])).is_nested:
                self._reading.warn(f"{fitting[0].title} is read as the {table.name} table too")

    def _by_shape(self) -> None:
        """A matrix of cleaning times, or a list of bought parts, where no other sheet has those."""
        has_lead_times = any(source.header.has("lead time") for source in self.sources)
        for table, fits, is_there in (
            (schema.CHANGEOVERS, _is_of_cleaning, self._of(schema.CHANGEOVERS)),
            (schema.ITEMS, _is_of_bought, has_lead_times),
        ):
            if not (is_there or self._mapping.sections.get(table)):
                for sheet in filter(fits, self.others):
                    self._guess(table, sheet)

    def _inline(self) -> None:
        for table, sections in self._mapping.sections.items():
            for section in sections:
                if section.rows:
                    self._take(table, section.as_sheet(), Section(section.place))
                elif not (section.sheet or self._of(table)):
                    cause = f"no sheet is known as the {table.name} table; give `sheet` or `rows`"
                    self._reading.fail(section.place, cause)


def table_in(name: str) -> Table | None:
    """By the words of a sheet's name, such as "BOM export"."""
    words = {word for word in words_of(name).words if not word.isdecimal()}
    if words & _NOT_CURRENT:
        return None
    for table, keys in _WORDS.items():
        for key in (set(key.split()) for key in keys):
            is_list = table in (schema.MACHINES, schema.ITEMS)  # which must be whole
            if key <= words and not (is_list and words - key - _GENERAL - {"machine", "centre"}):
                return table
    return None


def _fits(sheet: Sheet, table: Table) -> bool:
    header = header_of(sheet, table)
    is_whole = header is not None and not header.lacks(table)
    return is_whole or (table is schema.CHANGEOVERS and corner_of(sheet) is not None)


def _is_of_cleaning(sheet: Sheet) -> bool:
    words = words_of(sheet.name).words
    return bool(words & _CLEANING) and not words & _NOT_CURRENT and corner_of(sheet) is not None


def _is_of_bought(sheet: Sheet) -> bool:
    words = words_of(sheet.name).words
    if not words & _BOUGHT or words & (_NOT_CURRENT - _BOUGHT | {"order"}):
        return False
    header = header_of(sheet, schema.ITEMS)
    if header is None or not (header.has("item") and header.has("lead time")):
        return False
    return Sample(sheet, header.row, header.columns["item"].position).are_distinct


def _is_plainly(sheet: Sheet, table: Table) -> bool:
    """Its headings fit, and not only by words such as "No." that any table has."""
    header = header_of(sheet, table)
    if header is None or header.lacks(table) or words_of(sheet.name).words & _NOT_CURRENT:
        return False
    names = [header.columns.get(c.name) for c in table.columns if c.required and c.kind == "name"]
    return all(found is None or words_of(found.heading).words - {"code"} for found in names)


def _by_listed_headings(sheet: Sheet) -> Table | None:
    merits = {}
    for table in schema.TABLES:
        if table in schema.BY_NAME_ONLY:
            continue
        if (header := header_of(sheet, table)) is None:
            continue
        listed = {name: found for name, found in header.columns.items() if found.rank < WORDED}
        needed = {c.name for c in table.columns if c.required or c.name == _TELLING.get(table)}
        listed = {n: f for n, f in listed.items() if not words_of(f.heading).nested}
        if needed <= listed.keys() and 2 * len(listed) > len(header.columns) + len(header.extra):
            distance = sum(found.rank > 0 for found in listed.values())
            merits[table] = plain(table.name) in plain(sheet.name), len(listed), -distance
    best = [table for table, merit in merits.items() if merit == max(merits.values())]
    return best[0] if len(best) == 1 else None
