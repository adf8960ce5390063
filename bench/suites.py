"""The problems of each suite, and the solvers that are run on them."""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import aps
from aps._harness import due_dates, lines, plants, process, resources, shapes

HELD_OUT_SEEDS = range(9001, 9100)
"""These seeds are kept for measuring, so no setting may be tuned on them."""

_PLAIN, _PYJOBSHOP = ("plain-2", "plain-8"), ("pyjobshop-2", "pyjobshop-8")
_SMALL_PLANTS = 15


class Case(NamedTuple):
    """A problem to measure. Its `source` is a file, or a function that generates it."""

    name: str
    source: Path | Callable[[], aps.Problem]
    solvers: tuple[str, ...] | None = None
    """None means every solver that can state the problem."""
    reference: dict[str, float] | None = None
    """These are the figures to compare with, by their columns in reference.csv."""
    time_limit: float | None = None
    """These seconds replace the command's limit."""


def solvers_for(problem: aps.Problem) -> tuple[str, ...]:
    """Return the solvers that can state the problem."""
    from bench.peers import job_shop, plain_cpsat

    return (
        "aps",
        "aps-cpsat",
        *(_PLAIN if plain_cpsat.covers(problem) else ()),
        *(_PYJOBSHOP if job_shop.covers(problem) else ()),
    )


def folder(path: Path) -> Iterator[Case]:
    """Yield the cases of a file or a folder.

    If the folder has a reference.csv, they are the files that it lists, with their figures.
    Otherwise they are all the problem files in the folder.
    """
    if path.is_file():
        yield Case(path.stem, path)
    elif (path / "reference.csv").exists():
        with (path / "reference.csv").open(encoding="utf-8-sig") as file:
            for row in csv.DictReader(file):
                figures = {
                    column: float(text)
                    for column, text in row.items()
                    if text.replace(".", "", 1).lstrip("-").isdecimal()
                }
                yield Case(Path(row["file"]).stem, path / row["file"], reference=figures)
    else:
        files = sorted(
            file for file in path.rglob("*") if file.suffix in (".json", ".txt", ".xlsx")
        )
        yield from (Case(file.stem, file) for file in files)


def _plants(seed: int) -> Iterator[Case]:
    for size in (200, 1000, 5000):
        for kind in ("tight", "loose", "jit"):
            yield Case(f"{kind}-{size}", partial(aps.generate, size, kind, seed))


def _shop() -> Iterator[Case]:
    for size in (200, 1000, 5000):
        yield Case(
            f"shop-{size}",
            partial(aps.generate, size, "changeovers", HELD_OUT_SEEDS[0]),
            ("aps", *_PYJOBSHOP),
        )


def _dated_shops() -> Iterator[Case]:
    for size in (200, 1000, 5000):
        for kind in ("busy", "lean"):
            yield Case(f"{kind}-{size}", partial(aps.generate, size, kind, HELD_OUT_SEEDS[0]))


def _crews() -> Iterator[Case]:
    for size in (200, 1000, 5000):
        yield Case(f"crew-{size}", partial(aps.generate, size, "crew", HELD_OUT_SEEDS[0]))


def _due_dates() -> Iterator[Case]:
    seed = HELD_OUT_SEEDS[0]
    for jobs, machines in ((15, 10), (20, 15)):
        shop = partial(aps.generate, jobs * machines, "job-shop", seed)
        yield Case(f"job-shop-{jobs}x{machines}", shop)
    yield Case("parallel-0.3", partial(due_dates.parallel_machines, 100, 4, 0.3, seed))
    yield Case("setups-0.3", partial(due_dates.with_setups, 60, 0.3, seed))
    yield Case("parallel-0.7", partial(aps.generate, 100, "parallel", seed))
    yield Case("setups-0.7", partial(due_dates.with_setups, 60, 0.7, seed))
    for jobs, share in ((100, 0.8), (500, 0.2)):
        yield Case(f"common-{jobs}", partial(due_dates.common_due_date, jobs, share, seed))


def _resources() -> Iterator[Case]:
    seed = HELD_OUT_SEEDS[0]
    for size in ((20, 10, 8), (30, 15, 11)):
        yield Case(
            "operators-{}x{}-{}".format(*size), partial(resources.with_operators, *size, seed)
        )
    for count, factor, strength in ((90, 0.5, 0.2), (120, 1, 0.15)):
        yield Case(f"project-{count}", partial(resources.project, count, factor, strength, seed))


def _sized(
    kind: str, generate: Callable[..., aps.Problem], *sizes: tuple[int, ...]
) -> Iterator[Case]:
    """Yield a held-out case for each size, which gives the first arguments of `generate`."""
    for size in sizes:
        name = f"{kind}-{'x'.join(map(str, size))}"
        yield Case(name, partial(generate, *size, seed=HELD_OUT_SEEDS[0]))


def _lines() -> Iterator[Case]:
    yield from _sized("hybrid", lines.hybrid_flow_shop, (50, 10, 5), (150, 10, 3))
    yield from _sized("tardiness", lines.flow_shop_with_tardiness, (50, 10), (150, 30))
    yield from _sized("changeovers", lines.flow_shop_with_changeovers, (50, 10), (200, 10))
    for orders, operations in ((50, 220), (200, 880)):
        line = partial(aps.generate, operations, "line", HELD_OUT_SEEDS[0])
        yield Case(f"dated-line-{orders}", line)


def _shapes() -> Iterator[Case]:
    yield from _sized("capacity", shapes.varying_capacity, (120, 10), (750, 10))
    yield from _sized("unrelated", shapes.unrelated_machines, (50, 10), (200, 10))
    yield from _sized("assembly", shapes.assembly, (100, 5), (200, 10))
    yield from _sized("large", shapes.large_job_shop, (100, 100), (500, 50))
    for tardiness in (0.4, 0.6):
        parallel = partial(due_dates.parallel_machines, 100, 2, tardiness, HELD_OUT_SEEDS[0])
        yield Case(f"two-machines-{tardiness}", parallel)


def _process() -> Iterator[Case]:
    yield from _sized("no-wait", process.no_wait_flow_shop, (20, 5), (50, 10), (100, 20))
    yield from _sized("workers", process.job_shop_with_operators, (15, 10, 10), (20, 12, 15))


def _proofs() -> Iterator[Case]:
    for seed in HELD_OUT_SEEDS[:_SMALL_PLANTS]:
        yield Case(f"small-{seed}", partial(plants.small_plant, seed), ("aps", "milp"))


def _symmetry() -> Iterator[Case]:
    for orders, machines in ((20, 1), (40, 1), (20, 2), (24, 4), (20, 20)):
        name = f"{orders}-orders-{machines}-machines"
        yield Case(name, partial(plants.identical_orders, orders, machines), ("aps",))


def _scale() -> Iterator[Case]:
    for size in (1000, 2000, 10_000, 20_000, 100_000):
        yield Case(
            f"first-{size}",
            partial(aps.generate, size, "tight", HELD_OUT_SEEDS[0]),
            ("aps",),
            time_limit=0,
        )


def _units() -> Iterator[Case]:
    plant = partial(aps.generate, 1000, "tight", HELD_OUT_SEEDS[0])
    yield Case("hours", plant, ("aps",))
    yield Case("times-60", lambda: plants.in_other_units(plant(), 60), ("aps",))


def _one_plant(name: str, solver: str, time_limit: float | None) -> Iterator[Case]:
    yield Case(
        name,
        partial(aps.generate, 1000, "tight", HELD_OUT_SEEDS[0]),
        (solver,),
        time_limit=time_limit,
    )


SUITES: dict[str, Callable[[], Iterator[Case]]] = {
    "plants": partial(_plants, 1),
    "held-out": partial(_plants, HELD_OUT_SEEDS[0]),
    "due-dates": _due_dates,
    "dated-shops": _dated_shops,
    "crews": _crews,
    "resources": _resources,
    "lines": _lines,
    "shapes": _shapes,
    "process": _process,
    "shop": _shop,
    "proofs": _proofs,
    "symmetry": _symmetry,
    "scale": _scale,
    "units": _units,
    "cold": partial(_one_plant, "cold-cache", "aps", None),
    "promise": partial(_one_plant, "promise-1000", "promise", 2),
}
