"""Tabulates variants of `aps` against the default, with the mean and the spread over seeds."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence

from bench.trial import Trial
from bench.variants import DEFAULT

Runs = Mapping[tuple[str, str], Sequence[Trial]]
"""These are the trials, one for each seed, by problem and variant."""


def markdown(runs: Runs) -> str:
    """Return a table with a row for each problem and variant, and a summary of each variant."""
    lines = [
        "| Problem | Variant | Seeds | Mean cost | Spread | Least | Most | Against default | "
        "Mean bound | Mean seconds | Note |",
        "|---|---|--:|--:|--:|--:|--:|--:|--:|--:|---|",
    ]
    ratios: dict[str, list[float]] = {}
    for (problem, variant), trials in runs.items():
        costs, default_costs = _costs(trials), _costs(runs[problem, DEFAULT])
        against = ""
        if variant != DEFAULT and costs and default_costs and min(costs + default_costs) > 0:
            ratios.setdefault(variant, []).append(
                statistics.mean(costs) / statistics.mean(default_costs)
            )
            against = f"{ratios[variant][-1] - 1:+.2%}"
        bounds = [trial.bound for trial in trials if trial.bound is not None]
        cells = [problem, variant, str(len(costs)), *_figures(costs), against]
        cells += [_mean(bounds), _mean([trial.seconds for trial in trials])]
        cells.append("; ".join(dict.fromkeys(trial.note for trial in trials if trial.note)))
        lines.append(f"| {' | '.join(cells)} |")
    lines += ["", "The spread is the standard deviation over the seeds, as a share of the mean."]
    lines += [
        f"- {variant}: geometric mean {statistics.geometric_mean(by_problem):.4f} of the default's "
        f"cost, over {len(by_problem)} problem{'s' if len(by_problem) > 1 else ''}"
        for variant, by_problem in ratios.items()
    ]
    return "\n".join(lines) + "\n"


def _costs(trials: Sequence[Trial]) -> list[float]:
    return [trial.cost for trial in trials if trial.cost is not None]


def _mean(values: Sequence[float]) -> str:
    return f"{statistics.mean(values):,.2f}" if values else ""


def _figures(costs: list[float]) -> Iterator[str]:
    """Yield the cells for the mean, the spread, the least and the greatest cost."""
    yield _mean(costs)
    spread = statistics.stdev(costs) if len(costs) > 1 else math.nan
    yield "" if math.isnan(spread) else f"{spread / (abs(statistics.mean(costs)) or 1):.2%}"
    yield from (f"{pick(costs):,.2f}" if costs else "" for pick in (min, max))
