"""The command `python -m bench`, which makes one run at a time and writes tables and charts."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import attrs

import aps
from aps._harness import Stage, guarded, positive_int, seconds, unknown
from bench import ablation, results, suites, variants
from bench.trial import Trial, run_trial

_SOLVERS = ("aps", "aps-cpsat", "plain", "pyjobshop", "milp", "promise")
_SEEDS = 3


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m bench", description="Measure aps against its peers."
    )
    add = parser.add_argument
    add(
        "what",
        nargs="*",
        metavar="SUITE_OR_PATH",
        help=f"{', '.join(suites.SUITES)}, or folders and files (default: plants)",
    )
    add("--time-limit", type=seconds, default=30.0, metavar="S", help="for each run (default: 30)")
    add("--solvers", nargs="+", choices=_SOLVERS, default=_SOLVERS, help="run only these")
    add(
        "--only",
        nargs="+",
        default=[],
        metavar="PATTERN",
        help="run only problems whose names match, such as '*-1000'",
    )
    add(
        "--out",
        type=Path,
        default=Path("bench-results"),
        metavar="FOLDER",
        help="results gather here (default: bench-results)",
    )
    add = parser.add_argument_group("variants of aps alone, each against the default").add_argument
    add("--vary", nargs="+", action="extend", default=[], metavar="NAME=A,B", help="other values")
    stages = ", ".join(stage.replace(" ", "-") for stage in Stage)
    add("--without", nargs="+", action="extend", default=[], metavar="STAGE", help=stages)
    add("--seeds", type=positive_int, metavar="N", help=f"for each (default: {_SEEDS})")
    add("--settings", action="store_true", help="list the names for --vary, and their defaults")
    return parser


def _warm_up() -> None:
    print("compiling the search, if need be", file=sys.stderr)
    if aps.warm_up() is None:
        raise aps.InputError("the compiled search cannot be stored; set APS_CACHE_DIR")


def _import_seconds() -> float:
    """Return the median time of `import aps` in five new processes."""
    code = "import time; t = time.perf_counter(); import aps; print(time.perf_counter() - t)"
    return sorted(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5))[2]


def _trials(
    case: suites.Case, args: argparse.Namespace, runs: Iterable[tuple[str, int, str]] | None = None
) -> Iterator[Trial]:
    """Yield a trial for each of the `runs`, which are given as (solver, seed, variant).

    By default, each solver that the user chose and that can state the problem runs once.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        scratch, environment = Path(folder), {}
        if isinstance(case.source, Path):
            path, problem = case.source, aps.read(case.source)
        else:
            path, problem = scratch / "problem.json", case.source()
            aps.write(problem, path)
        if case.solvers == ("promise",):
            environment["APS_BENCH_PLAN"] = str(scratch / "plan.json")
            aps.write(aps.solve(problem, min(5, args.time_limit)), scratch / "plan.json")
        if runs is None:
            applicable = case.solvers or suites.solvers_for(problem)
            # A peer's name ends in its number of workers, as in "plain-2" and "plain-8".
            chosen = (
                name
                for name in applicable
                if name in args.solvers or name.rstrip("-28") in args.solvers
            )
            runs = ((solver, 0, variants.DEFAULT) for solver in chosen)
        limit = args.time_limit if case.time_limit is None else case.time_limit
        for count, (solver, seed, variant) in enumerate(runs):
            if case.name == "cold-cache":
                environment["APS_CACHE_DIR"] = str(scratch / f"cache-{count}")
            trial = run_trial(path, solver, limit, environment, seed, variant)
            if case.name == "cold-cache" and not trial.note:
                trial = attrs.evolve(trial, note=f"`import aps` takes {_import_seconds():.2f} s")
            outcome = f"{trial.cost} in {trial.seconds:.2f} s {trial.note}"
            print(f"{case.name} {solver}, {variant}, seed {seed}: {outcome}", file=sys.stderr)
            yield trial


def _stored_trial(fields: dict[str, Any]) -> Trial:
    """Return a trial from results.json. In a file of release 0.1.0, only a trial's note says that
    its plan was invalid."""
    if "is_invalid" not in fields:
        fields = {**fields, "is_invalid": fields["note"].startswith("invalid")}
    return Trial(**fields)


def _load(path: Path) -> dict[tuple[str, str], results.Entry]:
    """Return the results of earlier runs, by suite and problem."""
    stored = json.loads(path.read_text()) if path.exists() else []
    return {
        (suite, name): results.Entry(suite, name, reference, [*map(_stored_trial, trials)])
        for suite, name, reference, trials in stored
    }


def _run(args: argparse.Namespace) -> int:
    if args.settings:
        print("\n".join(f"{name}={value:g}" for name, value in variants.defaults().items()))
        return 0
    if args.vary or args.without or args.seeds:
        return _compare_variants(args)
    return _compare_solvers(args)


def _cases(args: argparse.Namespace) -> list[tuple[str, suites.Case]]:
    """Return the chosen cases, each with the name of its suite."""
    cases = []
    for what in args.what or ["plants"]:
        if what not in suites.SUITES and not Path(what).exists():
            raise aps.InputError(unknown("suite or path", what, suites.SUITES))
        listed = suites.SUITES[what]() if what in suites.SUITES else suites.folder(Path(what))
        suite = what if what in suites.SUITES else f"{Path(what).resolve().name}/"
        cases += [
            (suite, case)
            for case in listed
            if not args.only or any(map(Path(case.name).match, args.only))
        ]
    if not cases:
        raise aps.InputError(f"no problem matches {' '.join(args.only or args.what)}")
    return cases


def _compare_variants(args: argparse.Namespace) -> int:
    """Run each variant of `aps` at several seeds, and return the exit code.

    All variants run at one seed before any runs at the next, so that a drift in the machine's speed
    affects them alike.
    """
    names, cases = variants.named(args.vary, args.without), _cases(args)
    args.out.mkdir(parents=True, exist_ok=True)
    _warm_up()
    by_variant: dict[tuple[str, str], list[Trial]] = {}
    for suite, case in cases:
        solver = "promise" if case.solvers == ("promise",) else "aps"
        runs = [(solver, seed, name) for seed in range(args.seeds or _SEEDS) for name in names]
        for (_, _, name), trial in zip(runs, _trials(case, args, runs), strict=True):
            by_variant.setdefault((f"{suite.rstrip('/')}: {case.name}", name), []).append(trial)
            (args.out / "variants.md").write_text(ablation.markdown(by_variant), encoding="utf-8")
    print(ablation.markdown(by_variant))
    return int(any(trial.cost is None for trials in by_variant.values() for trial in trials))


def _compare_solvers(args: argparse.Namespace) -> int:
    """Run the solvers, add their trials to the stored results, and return the exit code."""
    peers = ("pyjobshop", "matplotlib", "pulp", "highspy")
    if missing := [name for name in peers if not find_spec(name)]:
        raise aps.InputError(f'{", ".join(missing)} not installed: pip install ".[bench]"')
    cases = _cases(args)
    args.out.mkdir(parents=True, exist_ok=True)
    entries = _load(args.out / "results.json")
    _warm_up()
    for suite, case in cases:
        entry = entries.setdefault(
            (suite, case.name), results.Entry(suite, case.name, case.reference or {}, [])
        )
        for trial in _trials(case, args):
            entry.trials[:] = [*(t for t in entry.trials if t.solver != trial.solver), trial]
            stored = json.dumps(list(entries.values()), default=attrs.asdict)
            (args.out / "results.json").write_text(stored)
    text = results.markdown(list(entries.values()))
    (args.out / "results.md").write_text(text, encoding="utf-8")
    results.draw(list(entries.values()), args.out)
    print(text)
    return int(any(trial.is_invalid for entry in entries.values() for trial in entry.trials))


def main(argv: Sequence[str] | None = None) -> int:
    return guarded(lambda: _run(_parser().parse_args(argv)))


if __name__ == "__main__":
    sys.exit(main())
