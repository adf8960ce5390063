"""What each sheet and column of a problem's tables is, before any row is read."""

from collections import defaultdict
from typing import Any

from aps._formats.tables import schema
from aps._formats.tables.mapping import TableMapping
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition import columns, matrices, unused
from aps._formats.tables.recognition.settings import read_settings
from aps._formats.tables.recognition.sheets import Matching
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.unit_columns import attach_units
from aps._formats.tables.recognition.unit_rows import with_units_in_headings
from aps._formats.tables.recognition.unsupported import refuse_headings
from aps._formats.tables.sheet import Sheet
from aps._model.text import listed

_NAMING = (schema.ORDERS, schema.ROUTINGS, schema.ITEMS, schema.MACHINES, schema.BILL)


class Survey:
    def __init__(self, sheets: list[Sheet], mapping: TableMapping, reading: Reading) -> None:
        self._reading, self.mapping, self._is_one_sheet = reading, mapping, len(sheets) == 1
        self.sheets = sheets
        matching = Matching(list(map(with_units_in_headings, sheets)), mapping, reading)
        self.sources, self.settings_sheet = matching.sources, matching.settings
        self.settings: dict[str, tuple[Any, str]] = read_settings(
            matching.settings, mapping.settings, reading
        )
        for source in sorted(
            self.sources, key=lambda source: len(source.header.lacks(source.table))
        ):
            self._settle(source)
        if not any(source.header.has("lead time") for source in self.sources):
            for source in filter(None, map(columns.lead_times_in, list(self.sources))):
                attach_units(source, reading)
                self.sources.append(source)
        self.unused_columns: dict[Source, list[unused.Unused]] = {}
        for source in self.sources:
            self._review(source)
        known = self._known(None) if matching.others else {}
        self.unused_sheets = [
            (sheet, unused.sheet_doubt(sheet, known)) for sheet in matching.others
        ]
        for pair in self.unused_sheets:
            unused.remark_on_sheet(*pair, reading)
        self._require(schema.ORDERS)
        self._require(schema.ROUTINGS, schema.ITEMS)

    @property
    def is_whole(self) -> bool:
        """Or else nearly every row of the other tables would seem wrong too."""
        errors = self._reading.errors
        is_missing = any(w in ("orders", "routings") or w.startswith("mapping, [") for w in errors)
        return not is_missing and all(source.is_usable for source in self.sources)

    def _known(self, asking: Source | None) -> columns.Known:
        known: columns.Known = defaultdict(set)
        for source in self.sources:
            if source.table in _NAMING and (asking is None or source.sheet is not asking.sheet):
                for name, found in source.header.columns.items():
                    if (kind := schema.NAMES_OF.get(name, name)) in ("item", "machine"):
                        known[kind] |= source.sample(found.position).names
        return dict(known)

    def _settle(self, source: Source) -> None:
        header, reading = source.header, self._reading
        is_plain = not (header.extra or header.clashes or header.lacks(source.table))
        is_plain &= not any(found.rank for found in header.columns.values())
        known = {} if is_plain else self._known(source)
        columns.settle(source, known, reading)
        if source.table is schema.ROUTINGS:
            matrices.as_routing_matrix(source, known, reading)
        elif source.table is schema.CHANGEOVERS:
            matrices.as_changeover_matrix(source, reading)
        elif source.table is schema.ORDERS:
            columns.name_orders(source)
        attach_units(source, reading)

    def _review(self, source: Source) -> None:
        reading = self._reading
        refuse_headings(source, reading)
        columns.warn_of_guesses(source, reading)
        sharing = [other for other in self.sources if other.sheet is source.sheet]
        left = unused.unused_columns([source, *sharing], reading)
        self.unused_columns[source] = left if source is sharing[0] else []
        if source.is_usable:
            unused.refuse_near_misses(source, left, reading)
        if source is sharing[0] and all(other.is_usable for other in sharing):
            unused.remark_on_columns(source, left, reading)

    def _require(self, table: schema.Table, *instead: schema.Table) -> None:
        if any(source.table in (table, *instead) for source in self.sources):
            return
        if any(section.sheet for section in self.mapping.sections.get(table, ())):
            return  # its own line has the error
        if not (self.unused_sheets or all(source.is_usable for source in self.sources)):
            return  # it may lie in the sheet that was refused
        others = listed(sheet.title for sheet, _ in self.unused_sheets)
        advice = f'write sheet = "NAME" under [{table.key}] in a mapping. Unused: {others}'
        cause = "this table is missing, or has no headings"
        if self._is_one_sheet:
            cause += "; if each table has a file of its own, give their folder"
        self._reading.fail(table.name, cause + (others and f"; name its sheet so, or {advice}"))
