"""`inspect`: what a problem's file is understood to say."""

import warnings
from collections.abc import Mapping
from typing import Any

from attrs import field, frozen

from aps._api.files import Location, opened
from aps._formats.doubts import doubts
from aps._formats.tables.draft import draft_of
from aps._model.errors import InputError, InputWarning
from aps._model.notices import Notice
from aps._model.problem import Problem
from aps._report.figures import figure_lines
from aps._report.understood import ColumnUse, column_uses, remark_lines, table_lines


@frozen
class Inspection:
    """`problem` is None if there are `errors`. `mapping` is a first draft, as TOML."""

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
    source: Location | Mapping[str, Any],
    format: str | None = None,
    *,
    encoding: str | None = None,
    mapping: Location | Mapping[str, Any] | None = None,
) -> Inspection:
    """What `read` makes of each sheet and column, what it leaves out, and figures that expose a
    misreading. Warnings and errors are part of the answer, and are not raised."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            found = opened(source, format, encoding, mapping)
        except InputError as error:
            return Inspection(None, (), (), tuple(error._lines()), None, ())
    issued = (warning.message for warning in caught)
    said = [Notice(w.kind, str(w)) for w in issued if isinstance(w, InputWarning)]
    if isinstance(found, Problem):
        return Inspection(found, (), (*said, *doubts(found)), (), None, ())
    problem, survey, reading = found
    return Inspection(
        problem,
        tuple(use for source in survey.sources for use in column_uses(source, survey)),
        tuple(dict.fromkeys([*said, *reading.warnings])),
        tuple(reading.lines()),
        draft_of(survey),
        tuple(table_lines(survey, reading)),
    )
