"""Runs the passes of recognition over a problem's sheets."""

from collections import defaultdict
from typing import Any

from aps._formats.tables import schema
from aps._formats.tables.mapping import TableMapping
from aps._formats.tables.reading import Reading
from aps._formats.tables.recognition import ambiguous, batches, columns, matrices, rosters, unused
from aps._formats.tables.recognition.labels import find_labels
from aps._formats.tables.recognition.settings import read_settings
from aps._formats.tables.recognition.sheets import SheetMatching
from aps._formats.tables.recognition.source import Source
from aps._formats.tables.recognition.unit_columns import attach_units
from aps._formats.tables.recognition.unit_rows import with_units_in_headings
from aps._formats.tables.recognition.unsupported import refuse_headings
from aps._formats.tables.sheet import Sheet
from aps._model.text import listed

# The names of items and machines in these tables help to recognise the columns of other sheets.
_NAMING_TABLES = (schema.ORDERS, schema.ROUTINGS, schema.ITEMS, schema.MACHINES, schema.BILL)


class Survey:
    """What each sheet and column is. Making a survey records its errors and warnings in `reading`.

    `sources` are the sheets that are read, and `settings` has each setting's value and place.
    `unused_columns` lists what each source leaves out. `unused_sheets` pairs each unread sheet with
    the reason why it could change the plan, or with None.
    """

    def __init__(self, sheets: list[Sheet], mapping: TableMapping, reading: Reading) -> None:
        self._reading, self.mapping, self._is_one_sheet = reading, mapping, len(sheets) == 1
        self.sheets = sheets
        matching = SheetMatching(list(map(with_units_in_headings, sheets)), mapping, reading)
        self.sources, self.settings_sheet = matching.sources, matching.settings
        self.settings: dict[str, tuple[Any, str]] = read_settings(
            matching.settings, mapping.settings, reading
        )
        # The most complete sources go first, since their names help to recognise the others.
        for source in sorted(
            self.sources, key=lambda source: len(source.header.lacks(source.table))
        ):
            self._assign_columns(source)
        ambiguous.settle_operators(self.sources, reading)
        ambiguous.settle_needs(self.sources)
        others = rosters.add_rosters(self.sources, matching.others)
        batches.settle_batches(self.sources)
        ambiguous.settle_others(self.sources)
        orders = [source for source in self.sources if source.table is schema.ORDERS]
        find_labels(orders, mapping.pass_through, reading)
        if not any(source.has_item_lead_times for source in self.sources):
            for source in filter(None, map(columns.lead_times_in, list(self.sources))):
                attach_units(source, reading)
                self.sources.append(source)
        self.unused_columns: dict[Source, list[unused.UnusedColumn]] = {}
        for source in self.sources:
            self._report_columns(source)
        known = self._known_names(None) if others else {}
        self.unused_sheets = [(sheet, unused.sheet_doubt(sheet, known)) for sheet in others]
        for pair in self.unused_sheets:
            unused.remark_on_sheet(*pair, reading)
        self._require(schema.ORDERS)
        self._require(schema.ROUTINGS, schema.ITEMS)

    @property
    def is_whole(self) -> bool:
        """Whether every necessary table and column was found.

        If one is missing, the tables are not joined, since nearly every row would seem wrong too.
        """
        errors = self._reading.errors
        is_missing = any(w in ("orders", "routings") or w.startswith("mapping, [") for w in errors)
        return not is_missing and all(source.is_usable for source in self.sources)

    def _known_names(self, asking: Source | None) -> columns.KnownNames:
        """Return the names of items and machines on the sheets other than that of `asking`."""
        known: columns.KnownNames = defaultdict(set)
        for source in self.sources:
            if source.table in _NAMING_TABLES and (
                asking is None or source.sheet is not asking.sheet
            ):
                for name, match in source.header.columns.items():
                    if (kind := schema.NAMES_OF.get(name, name)) in ("item", "machine"):
                        known[kind] |= source.sample(match.position).names
        return dict(known)

    def _assign_columns(self, source: Source) -> None:
        """Assign the source's columns, recognise a matrix, and find the units of its durations."""
        header, reading = source.header, self._reading
        is_standard = not (header.extra or header.clashes or header.lacks(source.table))
        is_standard &= not any(
            match.rank and match.heading != source.table.column(name).heading
            for name, match in header.columns.items()
        )
        known = {} if is_standard else self._known_names(source)
        columns.assign_columns(source, known, reading)
        if source.table is schema.ROUTINGS:
            matrices.as_routing_matrix(source, known, reading)
        elif source.table is schema.CHANGEOVERS:
            matrices.as_changeover_matrix(source, reading)
        elif source.table is schema.ORDERS:
            columns.name_orders(source)
        attach_units(source, reading)

    def _report_columns(self, source: Source) -> None:
        """Report the source's missing, guessed and unused columns.

        If several tables share a sheet, only the first of them remarks on the unused columns.
        """
        reading = self._reading
        refuse_headings(source, reading)
        columns.warn_of_guesses(source, reading)
        sharing = [peer for peer in self.sources if peer.sheet is source.sheet]
        left_out = unused.unused_columns([source, *sharing], reading)
        self.unused_columns[source] = left_out if source is sharing[0] else []
        if source.is_usable:
            unused.refuse_near_misses(source, left_out, reading)
        if source is sharing[0] and all(peer.is_usable for peer in sharing):
            unused.remark_on_columns(source, left_out, reading)

    def _require(self, table: schema.Table, *instead: schema.Table) -> None:
        """Report that `table` is missing if neither it nor any table of `instead` has a source."""
        if any(source.table in (table, *instead) for source in self.sources):
            return
        if any(section.sheet for section in self.mapping.sections.get(table, ())):
            return  # The mapping's `sheet` has an error already.
        if not (self.unused_sheets or all(source.is_usable for source in self.sources)):
            return  # The table may be in a sheet whose headings were refused.
        unused_titles = listed(sheet.title for sheet, _ in self.unused_sheets)
        advice = f'write sheet = "NAME" under [{table.key}] in a mapping. Unused: {unused_titles}'
        cause = "this table is missing, or has no headings"
        if self._is_one_sheet:
            cause += "; if each table has a file of its own, give their folder"
        self._reading.fail(
            table.name, cause + (unused_titles and f"; name its sheet so, or {advice}")
        )
