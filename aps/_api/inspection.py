"""Shows what a problem's file is understood to say."""

import warnings
from collections.abc import Iterable

from attrs import field, frozen

from aps._api.sources import MappingSource, ProblemSource, opened
from aps._formats.doubts import doubts
from aps._formats.tables.draft import draft_of
from aps._model.errors import InputError, InputWarning
from aps._model.notices import Notice
from aps._model.problem import Problem
from aps._report.figures import figure_lines
from aps._report.understood import ColumnUse, column_uses, remark_lines, table_lines


@frozen
class Inspection:
    """What `inspect` found in a source. `print` shows it, with figures that expose a misreading.

    Attributes:
        problem: The problem that `read` would return, or None if there are `errors`.
        columns: For tables, how each column of each sheet was used. Otherwise it is empty.
        warnings: What may not be as its author meant. Each is a string that also has a `kind`.
        errors: One line for each error that keeps the source from being read.
        mapping: For tables, a first draft of a mapping file, as TOML text. Otherwise it is None.
    """

    problem: Problem | None
    columns: tuple[ColumnUse, ...]
    warnings: tuple[Notice, ...]
    errors: tuple[str, ...]
    mapping: str | None
    _tables: tuple[str, ...] = field(repr=False)

    def __str__(self) -> str:
        figures = figure_lines(self.problem) if self.problem else []
        lines = [*self._tables, *figures, *remark_lines(self.warnings, self.errors)]
        return "\n".join(lines).strip("\n")


def inspect(
    source: ProblemSource,
    format: str | None = None,
    *,
    encoding: str | None = None,
    mapping: MappingSource | None = None,
    pass_through: str | Iterable[str] | None = None,
) -> Inspection:
    """Return what `read` makes of each sheet and column of a source, and what it leaves out.

    Warnings and errors are part of the answer, and are neither issued nor raised.

    Args:
        source: Anything that `read` takes, such as the path of a problem's file or folder.
        format: "json", "fjsp", "jsp" or "dag", where the file could be read in more than one way.
        encoding: The code page of text that is not Unicode, such as "cp1252".
        mapping: A TOML file, or its content as a dict, that says which of the user's sheets and
            columns is which.
        pass_through: The headings of columns in the orders table that become the orders' `labels`.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            content = opened(source, format, encoding, mapping, pass_through)
        except InputError as error:
            return Inspection(None, (), (), tuple(error._lines()), None, ())
    issued = (warning.message for warning in caught)
    notices = [Notice(w.kind, str(w)) for w in issued if isinstance(w, InputWarning)]
    if isinstance(content, Problem):
        return Inspection(content, (), (*notices, *doubts(content)), (), None, ())
    problem, survey, reading = content
    return Inspection(
        problem,
        tuple(use for source in survey.sources for use in column_uses(source, survey)),
        tuple(dict.fromkeys([*notices, *reading.warnings])),
        tuple(error.line() for error in reading.details()),
        draft_of(survey),
        tuple(table_lines(survey, reading)),
    )
