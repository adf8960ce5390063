"""Replays many plants, and prints how they went."""

from __future__ import annotations

import sys
from collections import Counter
from concurrent.futures import Executor
from pathlib import Path

import aps
from verification.provenance import listed, versions
from verification.replay.planner import Replay, replay

_MOST_SAVED = 3


def replay_plants(seeds: range, executor: Executor | None, save_to: Path) -> int:
    """Replay a plant for each seed, and return the number that failed.

    If there is only one seed, its diary is printed too.
    """
    events, broken = Counter[str](), Counter[str]()
    outcomes = executor.map(replay, seeds) if executor else map(replay, seeds)
    for count, outcome in enumerate(outcomes, 1):
        events.update(outcome.events)
        if len(seeds) == 1:
            print(*outcome.diary, sep="\n")
        if outcome.broken:
            broken[outcome.broken] += 1
            print(f"seed {outcome.seed}: {outcome.broken}", outcome.detail, sep="\n  ")
            print(f"  after {outcome.diary[-1]}")
            if broken.total() <= _MOST_SAVED:
                print(f"  saved as {' and '.join(map(str, _save(outcome, save_to)))}")
        if len(seeds) > 1 and count % max(1, len(seeds) // 20) == 0:
            print(f"{count}/{len(seeds)}: {broken.total()} failed", file=sys.stderr, flush=True)
    for heading, counts in (("Events", events), ("Failures", broken)):
        if counts:
            print(heading, *(f"  {n:6}  {name}" for name, n in counts.most_common()), sep="\n")
    print(
        f"Run: seed {seeds.start}, replays {len(seeds)}",
        f"Versions: {listed(versions())}",
        sep="\n",
    )
    print(f"{len(seeds) - broken.total()} plants passed, {broken.total()} failed")
    return broken.total()


def _save(outcome: Replay, folder: Path) -> list[Path]:
    """Write the problem and the previous plan of the last call, and return the paths."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"replay-{outcome.seed}.json"]
    aps.write(outcome.problem, paths[0])
    if outcome.previous is not None:
        paths.append(folder / f"replay-{outcome.seed}.plan.json")
        aps.write(outcome.previous, paths[1])
    return paths
