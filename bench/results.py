"""Writes the results of a comparison of solvers as Markdown tables and as charts."""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bench.trial import Trial


class Entry(NamedTuple):
    """The trials of one problem, with the figures from its reference.csv."""

    suite: str
    name: str
    reference: dict[str, float]
    trials: list[Trial]

    def by_solver(self) -> dict[str, Trial]:
        """Return each solver's best trial, so a peer gets the better of its worker counts."""
        best: dict[str, Trial] = {}
        for trial in self.trials:
            name = (
                trial.solver if trial.solver.startswith("aps") else trial.solver.partition("-")[0]
            )
            if name not in best or _rank(trial) < _rank(best[name]):
                best[name] = trial
        return best


def _rank(trial: Trial) -> tuple[float, float]:
    """Return a key that sorts trials by cost, and then by time."""
    return float("inf") if trial.cost is None else trial.cost, trial.seconds


def _figure(value: float | None, places: int = 0) -> str:
    """Return a number for a table. By default, only a small fractional one gets decimals."""
    if value is None:
        return ""
    if not places and abs(value) < 1000 and value % 1:
        places = 2
    return f"{value:,.{places}f}"


def markdown(entries: list[Entry]) -> str:
    """Return a table and a summary for each suite."""
    lines = []
    for suite in dict.fromkeys(entry.suite for entry in entries):
        of_suite = [entry for entry in entries if entry.suite == suite]
        lines += [
            f"## {suite}\n",
            "| Problem | Solver | Cost | Bound | Proved | Seconds | First plan, s | aps reaches "
            "it, s | Peak MB | Note |",
            "|---|---|--:|--:|---|--:|--:|--:|--:|---|",
        ]
        for entry in of_suite:
            ours = entry.by_solver().get("aps")
            for trial in entry.by_solver().values():
                reached = (
                    ours.seconds_to(trial.cost)
                    if ours and trial is not ours and trial.cost is not None
                    else None
                )
                cells = [
                    entry.name,
                    trial.solver,
                    _figure(trial.cost),
                    _figure(trial.bound),
                    "yes" if trial.proved else "",
                ]
                cells += [
                    _figure(seconds, 2) for seconds in (trial.seconds, trial.seconds_to(), reached)
                ]
                lines.append(f"| {' | '.join([*cells, _figure(trial.megabytes), trial.note])} |")
        lines += ["", *(f"- {line}" for line in _summaries(of_suite)), ""]
    return "\n".join(lines)


class _Solved(NamedTuple):
    """An entry on which `aps` found a valid plan, with that trial and its cost."""

    entry: Entry
    trial: Trial
    cost: float


def _summaries(entries: list[Entry]) -> Iterator[str]:
    """Yield the lines that sum up one suite."""
    solved = [
        _Solved(entry, trial, trial.cost)
        for entry in entries
        if (trial := entry.by_solver().get("aps")) and trial.cost is not None
    ]
    yield from _against_references(solved)
    yield from _by_kind(entries)
    yield from _bounds(solved)
    yield from _against_peers(solved)
    yield from _against_milp(solved, len(entries))


def _against_references(solved: list[_Solved]) -> Iterator[str]:
    """Compare the costs with each column of reference.csv, over a range of problem sizes."""
    for column, least, most in (
        ("annealer", 0, 999),
        ("annealer", 1000, 10**9),
        ("best_known", 0, 10**9),
        ("cost_30s", 1000, 10**9),
    ):
        ratios = [
            cost / entry.reference[column]
            for entry, trial, cost in solved
            if entry.reference.get(column) and least <= trial.operations <= most
        ]
        sizes = ""
        if least:
            sizes = f" of {least:,} operations or more"
        elif most < 1000:
            sizes = " under 1,000 operations"
        if ratios:
            yield (
                f"aps over `{column}` on {len(ratios)} problems{sizes}: "
                f"geometric mean {statistics.geometric_mean(ratios):.4f}, "
                f"mean {statistics.mean(ratios):.4f}, worst {max(ratios):.4f}"
            )


def _bounds(solved: list[_Solved]) -> Iterator[str]:
    large = [
        (trial.bound, cost) for _, trial, cost in solved if trial.operations >= 1000 and cost > 0
    ]
    if gaps := [1 - bound / cost for bound, cost in large if bound is not None]:
        yield f"mean gap, {len(gaps)} of 1,000 operations or more: {statistics.mean(gaps):.1%}"
    if bounds := [
        (trial.bound or 0) >= entry.reference["lower_bound"]
        for entry, trial, _ in solved
        if "lower_bound" in entry.reference
    ]:
        yield f"the bound is at least `lower_bound` on {sum(bounds)} of {len(bounds)}"


def _against_peers(solved: list[_Solved]) -> Iterator[str]:
    for peer in ("plain", "pyjobshop"):
        pairs = [
            (cost, _rank(entry.by_solver()[peer])[0])
            for entry, _, cost in solved
            if peer in entry.by_solver()
        ]
        if pairs:
            ahead, behind = (
                sum(ours < theirs - 1e-6 for ours, theirs in pairs),
                sum(ours > theirs + 1e-6 for ours, theirs in pairs),
            )
            yield (
                f"against {peer}: ahead on {ahead}, level on {len(pairs) - ahead - behind}, "
                f"behind on {behind}"
            )


def _against_milp(solved: list[_Solved], problem_count: int) -> Iterator[str]:
    if speedups := [
        entry.by_solver()["milp"].seconds / trial.seconds
        for entry, trial, _ in solved
        if "milp" in entry.by_solver() and trial.proved
    ]:
        yield (
            f"proofs: {len(speedups)} of {problem_count}, a median of "
            f"{statistics.median(speedups):.0f} times as fast as the MILP (its time-outs count "
            "as the limit)"
        )


def _by_kind(entries: list[Entry]) -> Iterator[str]:
    """Yield each solver's mean excess over the best known costs, for each kind of file.

    Files are of one kind if their names agree up to the first digit, or up to a hyphen before a
    capital.
    """
    above: dict[tuple[str, str], list[float]] = {}
    for entry in entries:
        for solver, trial in entry.by_solver().items():
            if trial.cost is not None and (best := entry.reference.get("best_known")):
                kind = re.split(r"\d|(?<=-)(?=[A-Z])", entry.name)[0]
                above.setdefault((kind, solver), []).append(trial.cost / best - 1)
    for (kind, solver), excesses in sorted(above.items()):
        if kind and len(excesses) > 2:
            mean = statistics.mean(excesses)
            yield f"`{kind}*`, {solver}: {mean:+.2%} over best known on {len(excesses)}"


def draw(entries: list[Entry], folder: Path) -> None:
    """Save the charts in the folder."""
    _draw_cost_against_time(entries, folder)
    _draw_time_against_size(entries, folder)


def _draw_cost_against_time(entries: list[Entry], folder: Path) -> None:
    """Draw a panel for each problem on which several trials have a history."""
    from matplotlib.figure import Figure

    compared = [
        entry for entry in entries if sum(bool(trial.history) for trial in entry.trials) > 1
    ]
    if compared:
        rows = -(-len(compared) // 3)
        figure = Figure(figsize=(12, 2.6 * rows), layout="constrained")
        for place, entry in enumerate(compared, 1):
            axes = figure.add_subplot(
                rows,
                3,
                place,
                title=f"{entry.suite}: {entry.name}",
                xlabel="seconds",
                ylabel="cost",
                xscale="log",
            )
            for name, trial in entry.by_solver().items():
                if trial.history:
                    points = [*trial.history, (trial.seconds, trial.history[-1][1])]
                    axes.step(*zip(*points, strict=True), where="post", label=name)
            if all(cost > 0 for trial in entry.trials for _, cost in trial.history):
                axes.set_yscale("log")
            axes.legend(frameon=False, fontsize="small")
        figure.savefig(folder / "cost-against-time.png", dpi=80)


def _draw_time_against_size(entries: list[Entry], folder: Path) -> None:
    """Draw each solver's time to its first plan against the number of operations."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.add_subplot(
        xscale="log", yscale="log", xlabel="operations", ylabel="seconds to the first plan"
    )
    firsts: dict[str, list[tuple[int, float]]] = {}
    for entry in entries:
        for name, trial in entry.by_solver().items():
            if trial.operations and (first := trial.seconds_to()):
                firsts.setdefault(name, []).append((trial.operations, first))
    for name, sizes in firsts.items():
        axes.scatter([n for n, _ in sizes], [s for _, s in sizes], label=name, s=16)
    if firsts:
        axes.legend(frameon=False)
        figure.savefig(folder / "time-against-size.png", dpi=90)
