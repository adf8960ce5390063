"""Matches sheets to tables: by the mapping, or by a sheet's name, headings or shape."""

from fnmatch import fnmatchcase

from aps._formats.tables import schema
from aps._formats.tables.mapping import Section, TableMapping
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition.ambiguous import has_alternative_operators
from aps._formats.tables.recognition.headers import Header, header_of
from aps._formats.tables.recognition.rosters import is_roster, unlisted_names
from aps._formats.tables.recognition.sheet_clues import (
    NAME_PHRASES,
    asks_for_resources,
    clearly_fits,
    fits,
    is_cleaning_matrix,
    lists_bought_parts,
    lists_people,
    table_by_listed_headings,
    table_suggested_by,
)
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.schema import Table, plain
from aps._formats.tables.sheet import Sheet
from aps._model.errors import unknown

_DEMANDS = (schema.NEEDS, schema.OCCUPIES)


def is_named(sheet: Sheet, pattern: str) -> bool:
    """Return whether a mapping's `pattern`, which may have wildcards, names the sheet."""
    names = (sheet.name.casefold(), sheet.title.casefold())
    wanted = pattern.casefold()
    return wanted in names or any(fnmatchcase(name, wanted) for name in names)


class SheetMatching:
    """Matches the sheets in passes, from the surest evidence to the weakest.

    Afterwards `sources` has a source for each match, `settings` is the sheet of settings, which is
    not among the sources, and `others` are the sheets that no table took.
    """

    def __init__(self, sheets: list[Sheet], mapping: TableMapping, reading: Reading) -> None:
        self._reading, self._mapping, self._sheets = reading, mapping, sheets
        self.sources: list[Source] = []
        self.others = [
            sheet
            for sheet in sheets
            if not (sheet.is_empty or plain(sheet.name) == plain(schema.READ_ME))
            and not any(is_named(sheet, pattern) for pattern in mapping.ignore)
        ]
        self._by_mapping()
        self._by_name()
        rosters = self._wanted_rosters()
        self._by_headings()
        self._by_words()
        self._for_missing_tables()
        self._by_shape()
        self._from_mapping_rows()
        self.others += rosters
        for source in self.sources:
            source.is_shared = sum(peer.sheet is source.sheet for peer in self.sources) > 1
        settings = self._sources_of(schema.SETTINGS)
        self.settings = settings[0].sheet if settings else None
        self.sources = [source for source in self.sources if source not in settings]

    def _sources_of(self, table: Table) -> list[Source]:
        return [source for source in self.sources if source.table is table]

    def _take(self, table: Table, sheet: Sheet, section: Section | None = None) -> Source:
        """Add the sheet as a source of the table, and return that source.

        Without a `section`, the table's first section that names no sheet and no rows applies.
        """
        sheetless = (s for s in self._mapping.sections.get(table, ()) if not (s.sheet or s.rows))
        section = section or next(sheetless, Section())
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
        self.others = [unmatched for unmatched in self.others if unmatched is not sheet]

    def _by_mapping(self) -> None:
        """Take the sheets that the mapping names."""
        for table, sections in self._mapping.sections.items():
            for section in (section for section in sections if section.sheet):
                name, where = section.sheet or "", f"{section.place}.sheet"
                matches = [s for s in self._sheets if not s.is_empty and is_named(s, name)]
                if len(matches) == 1:
                    self._take(table, matches[0], section)
                elif matches:
                    both = " and ".join(sheet.title for sheet in matches[:2])
                    self._reading.fail(where, f"{both} both match {name!r}; keep one")
                else:
                    names = (sheet.name for sheet in self._sheets if not sheet.is_empty)
                    self._reading.fail(where, unknown("sheet", name, names))

    def _is_unmatched(self, table: Table) -> bool:
        """Return whether the table has no source yet, and the mapping names no sheet for it."""
        sections = self._mapping.sections.get(table, ())
        return not (self._sources_of(table) or any(section.sheet for section in sections))

    def _by_name(self) -> None:
        """Take the sheets that have a table's name or one of its listed synonyms.

        The needs go first, since they decide what a sheet called "resources" is.
        """
        first = (*_DEMANDS, schema.RESOURCES)
        for table in filter(self._is_unmatched, dict.fromkeys((*first, *schema.TABLES))):
            named = [sheet for sheet in self.others if table.is_called(sheet.name)]
            if table is schema.RESOURCES:
                named = self._shared_resources(named)
            fitting = [sheet for sheet in named if fits(sheet, table)]
            matches = fitting if fitting or table in schema.BY_NAME_ONLY else named
            for sheet in matches[:1]:
                self._take(table, sheet)
            for sheet in matches[1:]:
                self._set_aside(sheet)
                advice = "keep one, or name it as the `sheet` in a mapping"
                self._reading.fail(
                    sheet.title, f"{matches[0].title} is the {table.name} table too; {advice}"
                )

    def _shared_resources(self, named: list[Sheet]) -> list[Sheet]:
        """Return those of the `named` sheets that list shared resources and not machines.

        Exports call their machines "resources" too. So a sheet of that name counts only if there
        is work that needs resources, if another sheet lists the machines, or if it has people.
        """
        has_needs = any(self._sources_of(t) or self._mapping.sections.get(t) for t in _DEMANDS)
        unambiguous = [sheet for sheet in named if not schema.MACHINES.is_called(sheet.name)]
        if has_needs or (named != unambiguous and any(map(asks_for_resources, self.others))):
            return unambiguous or named
        remaining = (sheet for sheet in self.others if sheet not in named)
        has_machines = any(schema.MACHINES.is_called(sheet.name) for sheet in remaining)
        doubtful = (sheet for sheet in named if sheet not in unambiguous)
        return [sheet for sheet in doubtful if has_machines or lists_people(sheet, self.others)]

    def _wanted_rosters(self) -> list[Sheet]:
        """Set aside the sheets of people and tanks, if the work asks for resources that no table
        lists. Their headings could pass for those of the machines."""
        rosters = [*filter(is_roster, self.others)]
        if not (
            rosters and (unlisted_names(self.sources) or has_alternative_operators(self.sources))
        ):
            return []
        for sheet in rosters:
            self._set_aside(sheet)
        return rosters

    def _by_headings(self) -> None:
        """Take the sheets whose headings are mostly the listed spellings of one table's columns."""
        guessed: dict[Table, Sheet] = {}
        for sheet in self.others:
            if (table := table_by_listed_headings(sheet)) in guessed:
                self._set_aside(sheet)
                both = f"it and {guessed[table].title} both look like {table.name}"
                self._reading.fail(sheet.title, f"{both}; name the right one so")
            elif table is not None and self._is_unmatched(table):
                guessed[table] = sheet
                self._guess(table, sheet)

    def _guess(self, table: Table, sheet: Sheet) -> None:
        """Take the sheet, with a warning unless its name suggests the same table."""
        self._take(table, sheet)
        if table is not table_suggested_by(sheet.name):
            self._reading.warn(f"{sheet.title} is read as the {table.name} table, by its headings")

    def _by_words(self) -> None:
        """Take the sheets that fit the table which their name suggests, as "BOM export" does."""
        for table in NAME_PHRASES:
            named = [sheet for sheet in self.others if table_suggested_by(sheet.name) is table]
            fitting = [sheet for sheet in named if fits(sheet, table)]
            if table is schema.CHANGEOVERS and not self._mapping.sections.get(table):
                for sheet in fitting:  # Each machine may have a sheet of its own.
                    self._take(table, sheet)
            elif self._is_unmatched(table) and len(fitting) == 1:
                self._take(table, fitting[0])

    def _for_missing_tables(self) -> None:
        """Look for a missing bill, routings or orders table on weaker evidence.

        The only unmatched sheet whose headings fit is taken. The routings and the orders may also
        be a sheet that only has a suggestive name, or share the sheet of another table.
        """
        for table in (schema.BILL, schema.ROUTINGS, schema.ORDERS):
            unnamed = (
                sheet for sheet in self.others if table_suggested_by(sheet.name) in (None, table)
            )
            fitting = [sheet for sheet in unnamed if clearly_fits(sheet, table)]
            if self._is_unmatched(table) and len(fitting) == 1:
                self._guess(table, fitting[0])
        for table in filter(self._is_unmatched, (schema.ROUTINGS, schema.ORDERS)):
            hosts = [
                s for s in self.sources if s.table in (schema.BILL, schema.ORDERS, schema.ROUTINGS)
            ]
            fitting = [source.sheet for source in hosts if clearly_fits(source.sheet, table)]
            named = [sheet for sheet in self.others if table_suggested_by(sheet.name) is table]
            if len(named) == 1:
                self._take(table, named[0])
            elif fitting and not (self._take(table, fitting[0])).is_nested:
                self._reading.warn(f"{fitting[0].title} is read as the {table.name} table too")

    def _by_shape(self) -> None:
        """Take a matrix of cleaning times or a list of bought parts, if no source gives them."""
        has_lead_times = any(source.has_item_lead_times for source in self.sources)
        for table, has_shape, is_there in (
            (schema.CHANGEOVERS, is_cleaning_matrix, self._sources_of(schema.CHANGEOVERS)),
            (schema.ITEMS, lists_bought_parts, has_lead_times),
        ):
            if not (is_there or self._mapping.sections.get(table)):
                for sheet in filter(has_shape, self.others):
                    self._guess(table, sheet)

    def _from_mapping_rows(self) -> None:
        """Take the mapping's own `rows`, and report each section that has no sheet to read."""
        for table, sections in self._mapping.sections.items():
            for section in sections:
                if section.rows:
                    self._take(table, section.as_sheet(), Section(section.place))
                elif not (section.sheet or self._sources_of(table)):
                    cause = f"no sheet is known as the {table.name} table; give `sheet` or `rows`"
                    self._reading.fail(section.place, cause)
