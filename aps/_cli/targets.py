"""Checks a command's outputs before the solve, so that a mistake in them costs no waiting."""

import warnings
from collections.abc import Iterable
from pathlib import Path

from aps._api.files import read_plan, require_plan_target
from aps._formats.tables.schema import TABLES
from aps._model.errors import InputError

STANDARD_OUTPUT = "-"


def require_targets(targets: Iterable[str], problem: str | None = None) -> None:
    """Raise an error for each target that cannot take a plan, or is part of the problem."""
    errors = []
    for path in _files(targets):
        try:
            require_plan_target(path)
            if problem is not None and _is_part_of(path, Path(problem)):
                raise InputError("writing the plan there would overwrite the problem", str(path))
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError(errors)


def require_apart(problem_target: Path, plan_targets: Iterable[str]) -> None:
    """Raise an error if writing the problem would overwrite one of the plans."""
    if problem_target.resolve() in map(Path.resolve, _files(plan_targets)):
        raise InputError("is named for both the plan and the problem", str(problem_target))


def _files(targets: Iterable[str]) -> list[Path]:
    return [Path(target) for target in targets if target != STANDARD_OUTPUT]


def _is_part_of(path: Path, problem: Path) -> bool:
    """Return whether the file at `path` is the problem's file, or may be one of its folder's
    tables."""
    if not (path.exists() and problem.exists()):
        return False
    if not problem.is_dir():
        return path.samefile(problem)
    if not (path.parent.samefile(problem) and path.suffix.lower() in (".csv", ".xlsx")):
        return False
    # A mapping can make a table of any file in the folder, so only a plan may be replaced.
    try:
        with warnings.catch_warnings(action="ignore"):
            read_plan(path)
    except InputError:
        return path.stat().st_size > 0
    return path.suffix.lower() == ".csv" and any(table.is_called(path.stem) for table in TABLES)
