"""python -m bench: runs the solvers one at a time and writes tables and charts."""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

import attrs

import aps
from aps._harness import Stage, guarded, positive_int, seconds, unknown
from bench import ablation, report, suites, variants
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
    code = "import time; t = time.perf_counter(); import aps; print(time.perf_counter() - t)"
    return sorted(float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5))[2]


def _trials(
    case: suites.Case, args: argparse.Namespace, runs: Iterable[tuple[str, int, str]] | None = None
) -> Iterator[Trial]:
    """`runs` are solvers, seeds and variants; by default, each chosen solver once."""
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
            able = case.solvers or suites.solvers_for(problem)
            chosen = (s for s in able if s in args.solvers or s.rstrip("-28") in args.solvers)
            runs = ((solver, 0, variants.DEFAULT) for solver in chosen)
        limit = args.time_limit if case.time_limit is None else case.time_limit
        for count, (solver, seed, variant) in enumerate(runs):
            if case.name == "cold-cache":
                environment["APS_CACHE_DIR"] = str(scratch / f"cache-{count}")
            trial = run_trial(path, solver, limit, environment, seed, variant)
            if case.name == "cold-cache" and not trial.note:
                trial = attrs.evolve(trial, note=f"`import aps` takes {_import_seconds():.2f} s")
            found = f"{trial.cost} in {trial.seconds:.2f} s {trial.note}"
            print(f"{case.name} {solver}, {variant}, seed {seed}: {found}", file=sys.stderr)
            yield trial


def _load(path: Path) -> dict[tuple[str, str], report.Entry]:
    stored = json.loads(path.read_text()) if path.exists() else []
    return {
        (s, n): report.Entry(s, n, reference, [Trial(**t) for t in trials])
        for s, n, reference, trials in stored
    }


def _run(args: argparse.Namespace) -> int:
    if args.settings:
        print("\n".join(f"{name}={value:g}" for name, value in variants.defaults().items()))
        return 0
    if args.vary or args.without or args.seeds:
        return _compare_variants(args)
    return _compare_solvers(args)


def _cases(args: argparse.Namespace) -> list[tuple[str, suites.Case]]:
    cases = []
    for what in args.what or ["plants"]:
        if what not in suites.SUITES and not Path(what).exists():
            raise aps.InputError(unknown("suite or path", what, suites.SUITES))
        found = suites.SUITES[what]() if what in suites.SUITES else suites.folder(Path(what))
        suite = what if what in suites.SUITES else f"{Path(what).resolve().name}/"
        cases += [
            (suite, c) for c in found if not args.only or any(map(Path(c.name).match, args.only))
        ]
    if not cases:
        raise aps.InputError(f"no problem matches {' '.join(args.only or args.what)}")
    return cases


def _compare_variants(args: argparse.Namespace) -> int:
    """Variants take turns within a seed, so that a drift in the machine's speed hits all alike."""
    names, cases = variants.named(args.vary, args.without), _cases(args)
    args.out.mkdir(parents=True, exist_ok=True)
    _warm_up()
    found: dict[tuple[str, str], list[Trial]] = {}
    for suite, case in cases:
        solver = "promise" if case.solvers == ("promise",) else "aps"
        runs = [(solver, seed, name) for seed in range(args.seeds or _SEEDS) for name in names]
        for (_, _, name), trial in zip(runs, _trials(case, args, runs), strict=True):
            found.setdefault((f"{suite.rstrip('/')}: {case.name}", name), []).append(trial)
            (args.out / "variants.md").write_text(ablation.markdown(found), encoding="utf-8")
    print(ablation.markdown(found))
    return int(any(trial.cost is None for trials in found.values() for trial in trials))


def _compare_solvers(args: argparse.Namespace) -> int:
    peers = ("pyjobshop", "matplotlib", "pulp", "highspy")
    if missing := [name for name in peers if not find_spec(name)]:
        raise aps.InputError(f'{", ".join(missing)} not installed: pip install ".[bench]"')
    cases = _cases(args)
    args.out.mkdir(parents=True, exist_ok=True)
    entries = _load(args.out / "results.json")
    _warm_up()
    for suite, case in cases:
        entry = entries.setdefault(
            (suite, case.name), report.Entry(suite, case.name, case.reference or {}, [])
        )
        for trial in _trials(case, args):
            entry.trials[:] = [*(t for t in entry.trials if t.solver != trial.solver), trial]
            stored = json.dumps(list(entries.values()), default=attrs.asdict)
            (args.out / "results.json").write_text(stored)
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
