"""The state that all the passes share while they read one set of tables."""

import warnings
from collections.abc import Callable
from fractions import Fraction

from attrs import define, field

from aps._formats.tables.sheet import RowPlace, Sheet
from aps._model.errors import Complaint, ErrorDetail, InputNote, InputWarning, error_at
from aps._model.notices import Notice
from aps._model.numbers import Number
from aps._model.text import listed


@define
class Reading:
    """The settings that govern how cells are read, and the errors, warnings and notes so far."""

    decimal_mark: str | None = None
    date_order: str | None = None
    has_start: bool = False
    """This says whether the problem has a `start`, without which it can have no dates."""
    day: Fraction = Fraction(8)
    """These are the hours in a day."""
    states_format: bool = False
    """This is true if the tables have the setting "format", which shows that aps wrote them. Their
    units are then known."""
    machines_are: str | None = None
    """This is the setting "machines of an item": "alternatives", "steps", or None if it is not
    set."""
    parts_are_on_hand: bool = False
    """This says whether a part with neither a routing nor a lead time is taken to be on hand."""
    priority_order: str | None = None
    """This is the setting "priority order": "highest first", "lowest first", or None if it is not
    set."""
    priorities_turned_from: Number | None = None
    """If the orders' priorities were turned round, each was subtracted from this number."""

    errors: dict[str, str] = field(factory=dict)
    """This maps each place, in the words of a message, to the first error there. `details` groups
    the errors by the parts of a `RowPlace` and by the cause of a `Complaint`."""
    warnings: list[Notice] = field(factory=list)
    notes: list[str] = field(factory=list)
    """These are remarks on input that was left out and cannot change the plan."""
    notes_on_unused: set[str] = field(factory=set)
    """These are the `notes` that only say that a whole sheet or column is not used."""

    cell_of: Callable[[ErrorDetail], str] | None = None
    """Once there is a problem, this finds the cell behind an error that is found in it later."""

    def fail(self, where: str, message: str) -> None:
        """Record an error, unless the place has one already. Reading goes on."""
        self.errors.setdefault(where, message)

    def fail_overflow(self, sheet: Sheet, number: int) -> None:
        """Record that the row `number` of a CSV file has more cells than there are headings."""
        guess = f"does a value hold a {sheet.delimiter!r} without quotes?"
        self.fail(sheet.at(number), f"has more cells than there are headings; {guess}")

    def warn(self, message: str) -> None:
        self.warnings.append(Notice("reading", message))

    def note_unused(self, message: str) -> None:
        self.notes.append(message)
        self.notes_on_unused.add(message)

    def issue_warnings(self) -> None:
        """Issue each warning through Python's `warnings`, and all the notes as one `InputNote`."""
        for message in dict.fromkeys(self.warnings):
            warnings.warn(message, InputWarning, stacklevel=2)
        if self.notes:
            warnings.warn(
                Notice("left out", "; ".join(dict.fromkeys(self.notes))), InputNote, stacklevel=2
            )

    def details(self) -> list[ErrorDetail]:
        """Return the errors. Cells of one column that fail alike share one error."""
        firsts: dict[object, tuple[str, str]] = {}
        further_rows: dict[object, list[str]] = {}
        for where, message in self.errors.items():
            group: object = where
            if isinstance(where, RowPlace):
                cause = message.cause if isinstance(message, Complaint) else message
                group = where.sheet, where.column, cause
                if group in firsts:
                    further_rows[group].append(str(where.row))
                    continue
            firsts[group], further_rows[group] = (where, message), []
        return [
            error_at(where, message + likewise(further_rows[group]))
            for group, (where, message) in firsts.items()
        ]


def likewise(rows: list[str]) -> str:
    """Return the words that name the further rows to which a message applies."""
    return f" (likewise {'rows' if len(rows) > 1 else 'row'} {listed(rows, 10)})" if rows else ""
