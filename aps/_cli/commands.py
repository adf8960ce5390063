"""One function for each command. The docstring of a command's function is its line in `--help`."""

import contextlib
import sys
import time
import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

import aps
from aps._api.cluster import executor_at
from aps._api.files import problem_in, require_problem_target
from aps._api.run import DEFAULT_TIME_LIMIT
from aps._api.sources import opened
from aps._cli.codes import BAD_INPUT, DONE, FAILED, INTERRUPTED
from aps._cli.exits import say
from aps._cli.output import Outputs, deliver, deliver_despite, say_written
from aps._cli.targets import STANDARD_OUTPUT, require_apart, require_targets
from aps._cli.template import template_of
from aps._engine.compiling import cache
from aps._engine.compiling.failures import described
from aps._engine.faults import fault_note
from aps._formats.tables.reading import Reading
from aps._formats.writing import write_atomically
from aps._model.plan import key_of
from aps._model.text import counted, printable
from aps._report.summary import cost_lines

_SHOP_SECONDS = 10.0
_TRACED = ("actuals", "items", "pinned")


def _reading_options(args: Namespace) -> dict[str, Any]:
    return {"encoding": args.encoding, "mapping": args.map, "pass_through": args.pass_through}


def _problem(args: Namespace, path: str | None = None) -> aps.Problem:
    return aps.read(path or args.problem, args.format, **_reading_options(args))


def _problem_and_reading(args: Namespace) -> tuple[aps.Problem, Reading]:
    """Return the problem, and what reading its tables found. That is empty for any other file."""
    content = opened(args.problem, args.format, **_reading_options(args))
    reading = Reading() if isinstance(content, aps.Problem) else content.reading
    return problem_in(content, args.problem), reading


@contextlib.contextmanager
def _errors_naming_cells(reading: Reading, source: str) -> Iterator[None]:
    """Name the cells of the actuals, items and pins that prove wrong only during planning."""
    try:
        yield
    except aps.InputError as error:
        details, cell_of = error._details, reading.cell_of
        is_traceable = all(d.place[1:] and d.place[0] in _TRACED for d in details)
        if cell_of is None or not is_traceable or isinstance(error, aps.ConflictError):
            raise
        traced = [
            d._replace(words=cell_of(d), subject=d.subject if d.place[0] == "items" else "")
            for d in details
        ]
        raise aps.InputError(traced, source) from None


def _plan(args: Namespace) -> aps.Plan:
    return aps.read_plan(args.plan, encoding=args.encoding)


def _left_after_reading(limit: float, began: float) -> float:
    """Return the seconds that are left of the time limit, which includes reading the files."""
    return max(0.0, limit - (time.monotonic() - began))


def _solver_options(args: Namespace, began: float) -> dict[str, Any]:
    limit = DEFAULT_TIME_LIMIT if args.time_limit is None else args.time_limit
    left = None if args.work_limit is not None else _left_after_reading(limit, began)
    return {
        "time_limit": left,
        "work_limit": args.work_limit,
        "workers": args.workers,
        "seed": args.seed,
        "method": args.method,
        "gap": args.gap,
        "patience": args.patience,
    }


def solve(args: Namespace) -> int:
    """find the cheapest plan"""
    began = time.monotonic()
    require_targets(args.output, args.problem)
    problem, reading = _problem_and_reading(args)
    try:
        with _errors_naming_cells(reading, args.problem):
            result = _solved(problem, args, began)
    except aps.ConflictError as error:
        return deliver_despite(error, problem, reading, args.output)
    return deliver(result, args.output)


def _solved(problem: aps.Problem, args: Namespace, began: float) -> aps.Result:
    if args.seeds is None and args.scheduler is None:
        initial = aps.read_plan(args.initial, encoding=args.encoding) if args.initial else None
        return aps.solve(problem, initial=initial, progress=True, **_solver_options(args, began))
    if args.initial:
        raise aps.InputError("--initial cannot be combined with --seeds or --scheduler")
    return _best_of_seeds(problem, args)


def _best_of_seeds(problem: aps.Problem, args: Namespace) -> aps.Result:
    """Solve with several seeds, and return the cheapest result with the highest of their bounds."""
    seeds = range(args.seed, args.seed + (args.seeds or 1))
    with executor_at(args.scheduler) as executor:
        options = {**_solver_options(args, time.monotonic()), "seed": seeds}
        outcomes = aps.solve_many([problem] * len(seeds), executor=executor, **options)
    results = [outcome for outcome in outcomes if isinstance(outcome, aps.Result)]
    failures = {
        seed: outcome
        for seed, outcome in zip(seeds, outcomes, strict=True)
        if isinstance(outcome, aps.Failure)
    }
    if not results:
        error = failures[args.seed].error
        if isinstance(error, aps.InputError | KeyboardInterrupt):
            raise error
        raise aps.InputError(f"every seed failed: {failures[args.seed]}")
    for seed, failure in failures.items():
        say("warning", f"seed {seed} failed: {failure}")
    best = min(results, key=lambda result: (result.cost.total, result.status != "optimal"))
    best = attrs.evolve(best, interrupted=_was_interrupted(outcomes))
    if (bound := max(result.bound for result in results)) <= best.cost.total:
        return attrs.evolve(best, bound=bound)
    # One seed's plan refutes another's bound, so fall back on the bound that needs no search.
    bound = aps.solve(problem, 0, initial=best).bound
    note = fault_note("the bound of one seed exceeded the cost of another's plan")
    history = tuple(attrs.evolve(mark, bound=min(mark.bound, bound)) for mark in best.history)
    return attrs.evolve(
        best,
        status="feasible",
        stopped_by="limit",
        bound=bound,
        history=history,
        warnings=(*best.warnings, note),
    )


def _was_interrupted(outcomes: list[aps.Result | aps.Failure]) -> bool:
    return any(
        outcome.interrupted
        if isinstance(outcome, aps.Result)
        else isinstance(outcome.error, KeyboardInterrupt)
        for outcome in outcomes
    )


def check(args: Namespace) -> int:
    """list a plan's violations, or print its cost"""
    checked = aps.check(_problem(args), _plan(args))
    if checked.violations or checked.cost is None:
        print(f"The plan is not valid: {counted(len(checked.violations), 'violation')}")
        for violation in checked.violations:
            print(f"  {violation.kind}: {printable(violation.message)}")
        return FAILED
    print("The plan is valid.", "", *cost_lines(checked.cost), sep="\n")
    return DONE


def inspect(args: Namespace) -> int:
    """show how a problem's tables are read, and figures that expose a misreading"""
    if args.draft and Path(args.draft).exists():
        raise aps.InputError("is there already; choose another name, or delete it", args.draft)
    inspection = aps.inspect(args.problem, args.format, **_reading_options(args))
    print(inspection)
    if args.draft and inspection.mapping is None and not inspection.errors:
        raise aps.InputError("has no tables, and so needs no mapping", args.problem)
    if args.draft and inspection.mapping is not None:
        write_atomically(Path(args.draft), inspection.mapping.encode())
        print(f"\nWrote {args.draft}. Edit it, then add: --map {args.draft}")
    return BAD_INPUT if inspection.errors else DONE


def example(args: Namespace) -> int:
    """solve a bundled plant, or write it to FILE as a template"""
    problem = aps.example("shop" if args.shop else "pumps")
    require_targets(args.output, args.file)
    if args.file is not None:
        template = problem if args.shop else template_of(problem)
        if not args.force and _contains_other_data(Path(args.file), problem, template):
            raise aps.InputError(
                "already holds something else; give --force to replace it", args.file
            )
        problem = template if args.file.lower().endswith(".xlsx") else problem
        aps.write(problem, args.file)
        if not args.output:
            print(f"Wrote {args.file}. Edit it, then run: aps solve {args.file}")
            return DONE
        say_written([args.file], STANDARD_OUTPUT in args.output)
    time_limit = _SHOP_SECONDS if args.shop and args.time_limit is None else args.time_limit
    if args.shop and time_limit:
        try:
            _compile()  # Without the compiled search, a newcomer's first plan would be a poor one.
        except _CompileError as error:
            say("warning", error)
    result = aps.solve(problem, time_limit, progress=True)
    return deliver(result, args.output)


def _contains_other_data(path: Path, *problems: aps.Problem) -> bool:
    """Return whether the file or folder has any content other than one of the `problems`."""
    if not (any(path.glob("*.csv")) if path.is_dir() else path.is_file() and path.stat().st_size):
        return False
    with contextlib.suppress(aps.InputError, aps.InputWarning), warnings.catch_warnings():
        # A warning means that the user has added something, such as a column, which is data too.
        warnings.simplefilter("error", aps.InputWarning)
        return aps.read(path) not in problems
    return True


def convert(args: Namespace) -> int:
    """convert a problem between JSON, .xlsx and a folder of CSV files"""
    problem = _problem(args)
    if Path(args.target).exists() and Path(args.target).samefile(args.problem):
        raise aps.InputError("is the problem itself; choose another name", args.target)
    aps.write(problem, args.target)
    say_written([args.target])
    return DONE


def replan(args: Namespace) -> int:
    """plan again from a moment, keeping what has started"""
    began = time.monotonic()
    require_targets(args.output, args.problem)
    (problem, reading), plan = _problem_and_reading(args), _plan(args)
    options = {"freeze": args.freeze, **_solver_options(args, began)}
    try:
        with _errors_naming_cells(reading, args.problem):
            result = aps.replan(problem, plan, args.now, progress=True, **options)
    except aps.ConflictError as error:
        return deliver_despite(error, problem, reading, args.output)
    return deliver(result, args.output, lambda: str(result) + _remark_if_unmoved(result, plan))


def _remark_if_unmoved(result: aps.Result, previous: aps.Plan) -> str:
    """Return the words that say that nothing moved, if the plans have an operation in common."""
    if result.moved:
        return ""
    if all(warning.kind != "previous plan" for warning in result.warnings):
        return "\n\nNothing moved."
    common = {*map(key_of, previous.operations)} & {*map(key_of, result.plan.operations)}
    return "\n\nNothing moved among the operations that are in both plans." if common else ""


def explain(args: Namespace) -> int:
    """say why orders are late"""
    problem, plan = _problem(args), _plan(args)
    explanations = (
        [aps.explain(problem, plan, args.order)] if args.order else aps.explain(problem, plan)
    )
    print("\n\n".join(map(str, explanations)) or "No order is late.")
    return DONE


def promise(args: Namespace) -> int:
    """say when a new order can be delivered"""
    began = time.monotonic()
    require_targets(args.output + args.on_time_output, args.problem)
    if args.problem_output:
        require_problem_target(Path(args.problem_output))
        require_apart(Path(args.problem_output), args.output + args.on_time_output)
    order = aps.Order(
        args.name, args.item, args.quantity, args.due, release=args.release, priority=args.priority
    )
    options = {"now": args.now, "freeze": args.freeze, "workers": args.workers, "seed": args.seed}
    (problem, reading), plan = _problem_and_reading(args), _plan(args)
    if order.priority and (last := reading.priorities_turned_from) is not None:
        say(
            "warning",
            "--priority counts the highest number first, but the orders' priorities were turned "
            f"round; for the rank N of your table, give {last} minus N",
        )
    left = _left_after_reading(args.time_limit, began)
    with _errors_naming_cells(reading, args.problem):
        answer = aps.promise(
            problem, plan, order, left, progress=True, patience=args.patience, **options
        )
    outputs = Outputs(answer.earliest)
    outputs.write_plan(answer.earliest, args.output)
    on_time = answer.earliest if answer.wanted in ("met", None) else answer.on_time
    if on_time is not None and args.on_time_output:
        outputs.write_plan(on_time, args.on_time_output)
    elif args.on_time_output:
        unwritten = ", ".join(args.on_time_output)
        say("warning", f"no plan meets the wanted date, so {unwritten} is not written")
    if args.problem_output:
        with_order = attrs.evolve(problem, orders=[*problem.orders, order])
        outputs.write_problem(with_order, args.problem_output)
    code = outputs.finish(answer.__str__)
    return INTERRUPTED if answer.interrupted else code


def compare(args: Namespace) -> int:
    """solve scenarios and set them side by side"""
    outcomes: list[Any] = []
    for path in args.problems:
        try:
            outcomes.append(_problem(args, path))
        except aps.InputError as error:
            outcomes.append(aps.Failure(error))
    problems = [problem for problem in outcomes if isinstance(problem, aps.Problem)]
    today = {"previous_plan": args.plan and _plan(args), "now": args.now, "freeze": args.freeze}
    with executor_at(args.scheduler) as executor:
        options = {**today, **_solver_options(args, time.monotonic())}
        solved = iter(aps.solve_many(problems, executor=executor, **options))
    outcomes = [
        next(solved) if isinstance(outcome, aps.Problem) else outcome for outcome in outcomes
    ]
    print(aps.compare(dict(zip(_numbered_if_repeated(args.problems), outcomes, strict=True))))
    errors = [outcome.error for outcome in outcomes if isinstance(outcome, aps.Failure)]
    if _was_interrupted(outcomes):
        return INTERRUPTED
    for failure in dict.fromkeys(
        str(outcome) for outcome in outcomes if isinstance(outcome, aps.Failure)
    ):
        say("error", failure)
    for name, outcome in zip(args.problems, outcomes, strict=True):
        for warning in outcome.warnings if isinstance(outcome, aps.Result) else ():
            say("warning", f"{name}: {warning}")
    is_bad_input = any(isinstance(error, aps.InputError) for error in errors)
    return BAD_INPUT if is_bad_input else FAILED if errors else DONE


def _numbered_if_repeated(names: list[str]) -> list[str]:
    return [
        name if name not in names[:at] else f"{name} ({at + 1})" for at, name in enumerate(names)
    ]


class _CompileError(Exception):
    """The search cannot be compiled or loaded. The message has the real error."""


def _compile() -> Path | None:
    try:
        if not all(map(cache.is_stored, cache.GROUPS)):
            print("Compiling the search. This takes about a minute.", file=sys.stderr)
        return aps.warm_up()
    except Exception as error:
        message = f"the search cannot be compiled or loaded: {described(error)}"
        raise _CompileError(message) from error


def warm_up(args: Namespace) -> int:
    """compile the search now, so that no solve goes without it"""
    try:
        folder, wanted = _compile(), cache.preferred_folder()
    except _CompileError as error:
        say("error", error)
        return FAILED
    advice = "set APS_CACHE_DIR to a folder that can be written"
    if folder is None:
        raise aps.InputError(f"cannot be written; {advice}", str(wanted))
    if folder != wanted:
        say("warning", f"{wanted} cannot be written, so a temporary folder stands in; {advice}")
    print(f"The compiled search is in {folder}")
    return DONE
