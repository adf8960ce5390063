"""The records that define a table and a column, and how their names are compared."""

import re
import unicodedata
from typing import Literal, NamedTuple

Kind = Literal[
    "name",  # A cell names an order, item, machine or other record. A number is read as a code.
    "text",  # A cell is any other text.
    "number",  # A cell is a quantity, a count or a cost.
    "hours",  # A cell is a duration, in hours unless a unit is stated.
    "days",  # A cell is a length of time between due dates, in days unless a unit is stated.
    "due",  # A cell is a number of days from time 0, or a date.
    "moment",  # A cell is a number of hours from time 0, or a date and time.
    "until",  # A cell is a moment that ends a period, so a bare date means the end of that day.
    "planned",  # A cell is the start or end of an operation in a plan.
    "date",  # A cell is a date.
    "clock",  # A cell is a time of day.
]


def plain(text: object) -> str:
    """Return a name without its case, spacing and punctuation, and with "#" read as "no"."""
    folded = unicodedata.normalize("NFKC", str(text)).casefold().replace("#", "no")
    return re.sub(r"[\W_]+", "", folded)


class Column(NamedTuple):
    name: str
    kind: Kind
    help: str
    """A workbook explains the column with this text, on the heading and under "read me"."""
    synonyms: str = ""
    """These are the other headings that name the column, divided by commas."""
    required: bool = False
    may_be_blank: bool = False
    """This says whether a cell may be empty even though the column is required."""
    is_tentative: bool = False
    """This is true if exports use the column's headings for other things too. A heading that only
    resembles one of them, repeats the column, or has unfit values then gets a warning, and no
    error."""
    remark: str = ""
    """This is written in brackets after the name. The two together must be a listed synonym."""

    @property
    def heading(self) -> str:
        """The heading under which the column is written."""
        return f"{self.name} ({self.remark})" if self.remark else self.name

    @property
    def is_duration(self) -> bool:
        """Whether the cells are lengths of time, for which a heading or another column may state
        a unit."""
        return self.kind in ("hours", "days")

    @property
    def spellings(self) -> list[str]:
        """The column's name and synonyms, each in its `plain` form."""
        return [plain(spelling) for spelling in (self.name, *self.synonyms.split(",")) if spelling]


class Table(NamedTuple):
    name: str
    help: str
    """A workbook's sheet "read me" explains the table with this text."""
    synonyms: str
    """These are the other names that a sheet of this table may have, divided by commas."""
    columns: tuple[Column, ...]
    """These are the columns of the standard layout, in the order in which they are written."""
    read_only: tuple[Column, ...] = ()
    """These are the columns of other systems' layouts, which are read but never written."""
    is_of_problem: bool = True
    """This is false for the tables of a plan, whose columns are recognised only by their listed
    spellings and never by keywords."""

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def readable(self) -> tuple[Column, ...]:
        return self.columns + self.read_only

    @property
    def key(self) -> str:
        """The name of the table's section in a mapping, and of its CSV file."""
        return self.name.replace(" ", "_")

    def column(self, name: str) -> Column:
        return next(column for column in self.readable if column.name == name)

    def is_called(self, name: str) -> bool:
        """Return whether `name` is the table's name or a synonym, with or without a final s."""
        spellings = (self.name, *self.synonyms.split(","))
        return plain(name).removesuffix("s") in {plain(s).removesuffix("s") for s in spellings if s}


def define_table(
    name: str,
    help: str,
    synonyms: str,
    *columns: Column,
    read_only: tuple[tuple[str, Kind], ...] = (),
    is_of_problem: bool = True,
) -> Table:
    """Return a table. Each of its `read_only` columns is given as just a name and a kind."""
    unwritten = tuple(Column(heading, kind, "") for heading, kind in read_only)
    return Table(name, help, synonyms, columns, unwritten, is_of_problem)


def required_name(name: str, help: str, synonyms: str) -> Column:
    """Return a required column whose cells are names."""
    return Column(name, "name", help, synonyms, required=True)


def optional_name(name: str, help: str, synonyms: str) -> Column:
    """Return an optional column whose cells are names."""
    return Column(name, "name", help, synonyms)
