"""Results as Markdown tables and as charts."""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bench.trial import Trial


class Entry(NamedTuple):
    suite: str
    name: str
    reference: dict[str, float]
    trials: list[Trial]

    def by_solver(self) -> dict[str, Trial]:
        """Each CP-SAT peer with the better of its worker counts."""
        best: dict[str, Trial] = {}
        for trial in self.trials:
            name = (
                trial.solver if trial.solver.startswith("aps") else trial.solver.partition("-")[0]
            )
            if name not in best or _rank(trial) < _rank(best[name]):
                best[name] = trial
        return best


def _rank(trial: Trial) -> tuple[float, float]:
    return float("inf") if trial.cost is None else trial.cost, trial.seconds


def _figure(value: float | None, places: int = 0) -> str:
    return (
        ""
        if value is None
        else f"{value:,.{2 if abs(value) < 1000 and value % 1 and not places else places}f}"
    )


def markdown(entries: list[Entry]) -> str:
    lines = []
    for suite in dict.fromkeys(entry.suite for entry in entries):
        own = [entry for entry in entries if entry.suite == suite]
        lines += [
            f"## {suite}\n",
            "| Problem | Solver | Cost | Bound | Proved | Seconds | First plan, s | aps reaches "
            "it, s | Peak MB | Note |",
            "|---|---|--:|--:|---|--:|--:|--:|--:|---|",
        ]
        for entry in own:
            ours = entry.by_solver().get("aps")
            for t in entry.by_solver().values():
                reached = (
                    ours.seconds_to(t.cost)
                    if ours and t is not ours and t.cost is not None
                    else None
                )
                cells = [entry.name, t.solver, _figure(t.cost), _figure(t.bound), "yes" * t.proved]
                cells += [_figure(s, 2) for s in (t.seconds, t.seconds_to(), reached)]
                lines.append(f"| {' | '.join([*cells, _figure(t.megabytes), t.note])} |")
        lines += ["", *(f"- {line}" for line in _summaries(own)), ""]
    return "\n".join(lines)


def _summaries(entries: list[Entry]) -> Iterator[str]:
    solved = [
        (e, t, t.cost) for e in entries if (t := e.by_solver().get("aps")) and t.cost is not None
    ]
    for column, least, most in (
        ("annealer", 0, 999),
        ("annealer", 1000, 10**9),
        ("best_known", 0, 10**9),
        ("cost_30s", 1000, 10**9),
    ):
        ratios = [
            c / e.reference[column]
            for e, t, c in solved
            if e.reference.get(column) and least <= t.operations <= most
        ]
        if ratios:
            yield (
                f"aps over `{column}` on {len(ratios)} problems"
                + (
                    f" of {least or 1:,} operations or more"
                    if least
                    else " under 1,000 operations"
                    if most < 1000
                    else ""
                )
                + f": geometric mean {statistics.geometric_mean(ratios):.4f}, "
                f"mean {statistics.mean(ratios):.4f}, worst {max(ratios):.4f}"
            )
    yield from _by_kind(entries)
    large = [(t.bound, c) for _, t, c in solved if t.operations >= 1000 and c > 0]
    if gaps := [1 - bound / cost for bound, cost in large if bound is not None]:
        yield f"mean gap, {len(gaps)} of 1,000 operations or more: {statistics.mean(gaps):.1%}"
    if bounds := [
        (t.bound or 0) >= e.reference["lower_bound"]
        for e, t, _ in solved
        if "lower_bound" in e.reference
    ]:
        yield f"the bound is at least `lower_bound` on {sum(bounds)} of {len(bounds)}"
    for peer in ("plain", "pyjobshop"):
        pairs = [
            (cost, _rank(e.by_solver()[peer])[0]) for e, _, cost in solved if peer in e.by_solver()
        ]
        if pairs:
            ahead, behind = sum(a < b - 1e-6 for a, b in pairs), sum(a > b + 1e-6 for a, b in pairs)
            yield (
                f"against {peer}: ahead on {ahead}, level on {len(pairs) - ahead - behind}, "
                f"behind on {behind}"
            )
    if speedups := [
        e.by_solver()["milp"].seconds / t.seconds
        for e, t, _ in solved
        if "milp" in e.by_solver() and t.proved
    ]:
        yield (
            f"proofs: {len(speedups)} of {len(entries)}, a median of "
            f"{statistics.median(speedups):.0f} times as fast as the MILP (its time-outs count "
            "as the limit)"
        )


def _by_kind(entries: list[Entry]) -> Iterator[str]:
    """A kind is the files whose names agree up to the first digit."""
    above: dict[tuple[str, str], list[float]] = {}
    for entry in entries:
        for solver, trial in entry.by_solver().items():
            if trial.cost is not None and (best := entry.reference.get("best_known")):
                kind = re.split(r"\d", entry.name)[0]
                above.setdefault((kind, solver), []).append(trial.cost / best - 1)
    for (kind, solver), own in sorted(above.items()):
        if kind and len(own) > 2:
            yield f"`{kind}*`, {solver}: {statistics.mean(own):+.2%} over best known on {len(own)}"


def draw(entries: list[Entry], folder: Path) -> None:
    from matplotlib.figure import Figure

    raced = [e for e in entries if sum(bool(t.history) for t in e.trials) > 1]
    if raced:
        rows = -(-len(raced) // 3)
        figure = Figure(figsize=(12, 2.6 * rows), layout="constrained")
        for place, entry in enumerate(raced, 1):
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
