"""Where a command's plan goes."""

import sys
import warnings
from collections.abc import Iterable
from pathlib import Path

from aps._api.conflicts import ConflictError
from aps._api.files import read_plan, require_plan_target, write
from aps._api.result import Result
from aps._cli.exits import BAD_INPUT, DONE, INTERRUPTED, say
from aps._formats import json_plan
from aps._formats.doubts import spare
from aps._formats.tables.schema import TABLES
from aps._model.errors import InputError
from aps._model.text import listed, printable

STANDARD_OUTPUT = "-"


def require_targets(targets: Iterable[str], problem: str | None = None) -> None:
    """Before the solve, so that no plan is found and then lost."""
    errors = []
    for path in (Path(target) for target in targets if target != STANDARD_OUTPUT):
        try:
            require_plan_target(path)
            if problem is not None and _is_part_of(path, Path(problem)):
                raise InputError("writing the plan there would overwrite the problem", str(path))
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError(errors)


def _is_part_of(path: Path, problem: Path) -> bool:
    if not (path.exists() and problem.exists()):
        return False
    if not problem.is_dir():
        return path.samefile(problem)
    if not (path.parent.samefile(problem) and path.suffix.lower() in (".csv", ".xlsx")):
        return False
    try:  # a mapping can make a table of any file there
        with warnings.catch_warnings(action="ignore"):
            read_plan(path)
    except InputError:
        return path.stat().st_size > 0
    return path.suffix.lower() == ".csv" and any(t.is_called(path.stem) for t in TABLES)


def deliver(result: Result, targets: list[str], text: str | None, is_piped: bool = False) -> int:
    """Write the files, then print the text or the JSON. One failure loses no other file."""
    code, written = INTERRUPTED if result.interrupted else DONE, []
    said = set(spare(result.problem))  # when it was read
    for warning in (warning for warning in result.warnings if warning not in said):
        say("warning", warning)
    for target in targets:
        try:
            if target != STANDARD_OUTPUT:
                write(result, target)
                written.append(target)
        except InputError as error:
            say("error", error)
            code = BAD_INPUT
    if STANDARD_OUTPUT in targets:
        sys.stdout.flush()
        sys.stdout.buffer.write(json_plan.text_of(result).encode())
    elif text is not None:
        print(text + "\n" * bool(written))
    say_written(written, is_piped or STANDARD_OUTPUT in targets)
    return code


def say_written(files: list[str], is_piped: bool = False) -> None:
    """Where the output `is_piped` JSON, that stays alone."""
    if files:
        names = printable(", ".join(dict.fromkeys(files)))
        print(f"Wrote {names}", file=sys.stderr if is_piped else sys.stdout)


def deliver_despite(error: ConflictError, targets: list[str]) -> int:
    """The plan that does without the deadlines in conflict, and then the error."""
    deliver(error.result, targets, str(error.result))
    sys.stdout.flush()
    say("error", error)
    say("note", f"the plan does without the deadlines of {listed(map(repr, error.orders), 20)}")
    return BAD_INPUT
