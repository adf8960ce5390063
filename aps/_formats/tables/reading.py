"""What one reading of tables knows so far, and what it has to say."""

import re
import warnings
from collections import defaultdict
from fractions import Fraction

from attrs import define, field

from aps._formats.tables.sheet import Sheet
from aps._model.errors import InputNote, InputWarning
from aps._model.notices import Notice
from aps._model.text import listed

_ROW = re.compile(r"(.*), row (\d+)(, column .*)?", re.DOTALL)
_OWN_VALUE = re.compile(
    r"^(?:'.*?'|\S+) (?=is |lacks |may )|(?<=is ambiguous).*|(?<=but is ).*|(?<=repeats row )\d+"
)


@define
class Reading:
    """The settings that steer reading, the errors by place, and the remarks."""

    decimal_mark: str | None = None
    date_order: str | None = None
    has_start: bool = False
    day: Fraction = Fraction(8)
    states_format: bool = False
    """The tables are laid out as this library writes them, so their units are known."""
    machines_are: str | None = None
    parts_are_on_hand: bool = False
    errors: dict[str, str] = field(factory=dict)
    warnings: list[Notice] = field(factory=list)
    notes: list[str] = field(factory=list)
    """What was left out, and cannot change the plan."""
    notes_on_unused: set[str] = field(factory=set)
    """These of the `notes` only say that a whole sheet or column is not used."""

    def fail(self, where: str, message: str) -> None:
        self.errors.setdefault(where, message)

    def fail_overflow(self, sheet: Sheet, number: int) -> None:
        guess = f"does a value hold a {sheet.delimiter!r} without quotes?"
        self.fail(sheet.at(number), f"has more cells than there are headings; {guess}")

    def warn(self, message: str) -> None:
        self.warnings.append(Notice("reading", message))

    def note_unused(self, message: str) -> None:
        self.notes.append(message)
        self.notes_on_unused.add(message)

    def issue_warnings(self) -> None:
        for message in dict.fromkeys(self.warnings):
            warnings.warn(message, InputWarning, stacklevel=2)
        if self.notes:
            warnings.warn(
                Notice("left out", "; ".join(dict.fromkeys(self.notes))), InputNote, stacklevel=2
            )

    def lines(self) -> list[str]:
        """One for each cause: the cells of a column that fail alike share it."""
        causes: dict[object, list[tuple[str, str, str]]] = defaultdict(list)
        for where, message in self.errors.items():
            place = _ROW.fullmatch(where)
            cause = (place[1], place[3], _OWN_VALUE.sub("", message)) if place else where
            causes[cause].append((where, message, place[2] if place else ""))
        return [
            f"{where}: {message}" + _likewise([row for _, _, row in others])
            for (where, message, _), *others in causes.values()
        ]


def _likewise(rows: list[str]) -> str:
    return f" (likewise row{'s' * (len(rows) > 1)} {listed(rows, 10)})" if rows else ""
