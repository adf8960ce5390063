"""Delivers a command's plans. An output that fails costs neither the plan nor any other output."""

import logging
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from aps._api.conflicts import ConflictError
from aps._api.files import write
from aps._api.result import Result
from aps._cli.codes import BAD_INPUT, DONE, INTERRUPTED
from aps._cli.exits import say
from aps._cli.keeping import is_readable_plan, keep
from aps._cli.streams import StandardOutputError
from aps._cli.targets import STANDARD_OUTPUT
from aps._engine.faults import FAULT
from aps._formats import json_plan
from aps._formats.doubts import grave_doubts
from aps._formats.tables.reading import Reading
from aps._model.errors import ErrorDetail, InputError, Place
from aps._model.problem import Problem
from aps._model.text import listed, printable

_log = logging.getLogger("aps")
_MOST_NAMED = 20


class Outputs:
    """The outputs of one command, whose main plan is `result`.

    Write the files first, and end with `finish`, which prints. For each output that fails, one line
    gives the cause and the file in which its content is kept instead.
    """

    def __init__(self, result: Result) -> None:
        self._result = result
        self._code = INTERRUPTED if result.interrupted else DONE
        self._written: list[str] = []
        self._piped: list[Result] = []
        self._kept: dict[int, Path | None] = {}  # The key is the `id` of a result or a problem.
        self._said: set[str] = set()

    def write_plan(self, result: Result, targets: list[str]) -> None:
        """Write the result to each target and print its warnings. JSON for standard output waits
        until `finish`."""
        for target in dict.fromkeys(targets):
            if target == STANDARD_OUTPUT:
                self._piped.append(result)
            else:
                self._write(result, target)
        self._attempt(result, "the warnings", partial(self._say_warnings, result))

    def write_problem(self, problem: Problem, target: str) -> None:
        """Write the problem. If that fails and no readable plan was written, keep the plan too."""
        self._write(problem, target)
        if target not in self._written and not any(map(is_readable_plan, self._written)):
            say("note", self._keep(self._result, None, in_same_form=False))

    def finish(self, summary: Callable[[], str]) -> int:
        """Print the JSON that was asked for, or else the summary, and return the exit code."""
        for result in self._piped:
            self._attempt(result, "the plan's JSON", partial(_print_json, result))
        if not self._piped:
            gap = "\n" if self._written else ""
            self._attempt(self._result, "the summary", lambda: print(summary() + gap, flush=True))
        names = partial(say_written, self._written, bool(self._piped))
        self._attempt(self._result, "the files' names", names)
        self._attempt(self._result, "standard output", sys.stdout.flush)
        return self._code

    def _say_warnings(self, result: Result) -> None:
        self._said.update(
            grave_doubts(result.problem)
        )  # These warnings were issued when the problem was read.
        for warning in result.warnings:
            if warning not in self._said:
                self._said.add(warning)
                say("warning", warning)

    def _write(self, subject: Result | Problem, target: str) -> None:
        if self._attempt(subject, target, partial(write, subject, target), Path(target)):
            self._written.append(target)

    def _attempt(
        self,
        subject: Result | Problem,
        name: str,
        produce: Callable[[], object],
        path: Path | None = None,
    ) -> bool:
        """Produce one output of the subject, and return whether that succeeded."""
        code, in_same_form = BAD_INPUT, False
        try:
            produce()
        except StandardOutputError as error:
            if (
                error.reader_has_left and not self._piped
            ):  # A reader such as `head` has closed the pipe.
                return False
            cause = str(error)
        except InputError as error:
            names_its_file = error._source.startswith(str(path))
            cause = str(error) if names_its_file else f"{name}: {error}"
            in_same_form = True
        except KeyboardInterrupt:
            cause, code = f"writing {name} was interrupted", INTERRUPTED
        except Exception as error:
            _log.info("%s: writing %s failed", FAULT, name, exc_info=True)
            cause = f"writing {name} failed with {error!r}"
        else:
            return True
        self._code = max(self._code, code)
        say("error", f"{cause}; {self._keep(subject, path, in_same_form=in_same_form)}")
        return False

    def _keep(self, subject: Result | Problem, wanted: Path | None, *, in_same_form: bool) -> str:
        """Keep the subject under another name, and return the words that say where it is.

        A subject is kept only once, however many of its outputs fail.
        """
        noun = "plan" if isinstance(subject, Result) else "problem"
        if id(subject) not in self._kept:
            self._kept[id(subject)] = keep(subject, wanted or Path(noun), in_same_form=in_same_form)
        if (path := self._kept[id(subject)]) is None:
            return f"the {noun} could not be kept under another name either"
        return f"the {noun} is kept in {path}"


def _print_json(result: Result) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(json_plan.text_of(result).encode())
    sys.stdout.flush()


def deliver(result: Result, targets: list[str], summary: Callable[[], str] | None = None) -> int:
    """Write one plan to its targets, print its summary, and return the exit code."""
    outputs = Outputs(result)
    outputs.write_plan(result, targets)
    return outputs.finish(summary or result.__str__)


def say_written(files: list[str], is_piped: bool = False) -> None:
    """Name the files, on standard error if standard output is piped JSON."""
    if files:
        names = printable(", ".join(dict.fromkeys(files)))
        print(f"Wrote {names}", file=sys.stderr if is_piped else sys.stdout)


def deliver_despite(
    error: ConflictError, problem: Problem, reading: Reading, targets: list[str]
) -> int:
    """Deliver the plan that ignores the conflicting deadlines and limits, and then report the
    conflict. Each limit is named with its cell, if the problem was read from tables."""
    deliver(error.result, targets)
    say("error", error)
    kept = {order.name for order in error.result.problem.orders if order.deadline is not None}
    dropped = {order.name for order in problem.orders if order.deadline is not None} - kept
    if names := [repr(name) for name in error.orders if name in dropped]:
        say("note", f"the plan does without the deadlines of {listed(names, _MOST_NAMED)}")
    if limits := [_limit_text(problem, reading, place) for place in error.limits]:
        say("note", f"the plan does not keep {listed(limits, _MOST_NAMED)}")
    return BAD_INPUT


def _limit_text(problem: Problem, reading: Reading, place: Place) -> str:
    """Return the words for one of the `limits` of a `ConflictError`."""
    item, (field, *rest) = problem.items[int(place[1])], place[2:]
    text = f"the `max_wait` of {item.name!r}"
    if field == "steps":
        text = f"the `max_wait` of step {item.steps[int(rest[0])].name!r} of {item.name!r}"
    elif field == "occupies":
        text = f"the rule that {item.name!r} occupies {rest[0]!r}"
    return f"{text} ({reading.cell_of(ErrorDetail(place, ''))})" if reading.cell_of else text
