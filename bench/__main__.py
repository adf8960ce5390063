"""python -m bench: runs the solvers one at a time and writes tables and charts."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

import attrs

import aps
from aps._harness import guarded, seconds, unknown
from bench import report, suites
from bench.trial import Trial, run_trial

_SOLVERS = ("aps", "aps-cpsat", "plain", "pyjobshop", "milp", "promise")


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
    return parser


def _warm_up() -> None:
    print("compiling the search, if need be", file=sys.stderr)
    if aps.warm_up() is None:
        raise aps.InputError("the compiled search cannot be stored; set APS_CACHE_DIR")


def _import_seconds() -> float:
    code = "import time; t = time.perf_counter(); import aps; print(time.perf_counter() - t)"
    return sorted(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5))[2]


def _trials(case: suites.Case, args: argparse.Namespace, scratch: Path) -> Iterator[Trial]:
    if isinstance(case.source, Path):
        path, problem = case.source, aps.read(case.source)
    else:
        path, problem = scratch / "problem.json", case.source()
        aps.write(problem, path)
    environment = {"APS_CACHE_DIR": str(scratch / "cache")} if case.name == "cold-cache" else {}
    if case.solvers == ("promise",):
        environment = {"APS_BENCH_PLAN": str(scratch / "plan.json")}
        aps.write(aps.solve(problem, min(5, args.time_limit)), scratch / "plan.json")
    for solver in case.solvers or suites.solvers_for(problem):
        if solver in args.solvers or solver.rstrip("-28") in args.solvers:
            trial = run_trial(
                path,
                solver,
                args.time_limit if case.time_limit is None else case.time_limit,
                environment,
            )
            if case.name == "cold-cache":
                trial = attrs.evolve(trial, note=f"`import aps` takes {_import_seconds():.2f} s")
            yield trial


def _load(path: Path) -> dict[tuple[str, str], report.Entry]:
    stored = json.loads(path.read_text()) if path.exists() else []
    return {
        (s, n): report.Entry(s, n, reference, [Trial(**t) for t in trials])
        for s, n, reference, trials in stored
    }


def _run(args: argparse.Namespace) -> int:
    if missing := [
        name for name in ("pyjobshop", "matplotlib", "pulp", "highspy") if not find_spec(name)
    ]:
        raise aps.InputError(f'{", ".join(missing)} not installed: pip install ".[bench]"')
    cases = []
    for what in args.what or ["plants"]:
        if what not in suites.SUITES and not Path(what).exists():
            raise aps.InputError(unknown("suite or path", what, suites.SUITES))
        found = suites.SUITES[what]() if what in suites.SUITES else suites.folder(Path(what))
        suite = what if what in suites.SUITES else f"{Path(what).resolve().name}/"
        cases += [
            (suite, c) for c in found if not args.only or any(map(Path(c.name).match, args.only))
        ]
    args.out.mkdir(parents=True, exist_ok=True)
    entries = _load(args.out / "results.json")
    _warm_up()
    for suite, case in cases:
        entry = entries.setdefault(
            (suite, case.name), report.Entry(suite, case.name, case.reference or {}, [])
        )
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            for trial in _trials(case, args, Path(scratch)):
                print(
                    f"{case.name} {trial.solver}: {trial.cost} in {trial.seconds:.2f} s "
                    f"{trial.note}",
                    file=sys.stderr,
                )
                entry.trials[:] = [*(t for t in entry.trials if t.solver != trial.solver), trial]
                (args.out / "results.json").write_text(
                    json.dumps(list(entries.values()), default=attrs.asdict)
                )
    text = report.markdown(list(entries.values()))
    (args.out / "results.md").write_text(text, encoding="utf-8")
    report.draw(list(entries.values()), args.out)
    print(text)
    return int(
        any(t.note.startswith("invalid") for entry in entries.values() for t in entry.trials)
    )


def main(argv: Sequence[str] | None = None) -> int:
    return guarded(lambda: _run(_parser().parse_args(argv)))


if __name__ == "__main__":
    sys.exit(main())
