"""The options that several commands share."""

import argparse
import math

from aps._api.files import PLAN_SUFFIXES
from aps._api.run import DEFAULT_TIME_LIMIT, METHODS
from aps._api.sources import FORMATS
from aps._model.dates import LACKS_YEAR, is_day_and_month


def seconds(text: str) -> float:
    if not 0 <= (value := float(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"must be a finite number from 0, not {text}")
    return value


def share(text: str) -> float:
    """Return a share that is written as 0.05 or as 5%."""
    value = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    if not 0 <= value <= 1:
        raise argparse.ArgumentTypeError(f"must be from 0 to 1, as in 0.05 or 5%, not {text}")
    return value


def positive_int(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1, not {text}")
    return int(text)


def moment(text: str) -> str:
    """Return the text of a time unchanged, but refuse a date that lacks its year."""
    if is_day_and_month(text, may_be_fraction=False):
        raise argparse.ArgumentTypeError(f"{text} {LACKS_YEAR}")
    return text


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--format", choices=FORMATS, help="the problem's format, where it is ambiguous")
    add("--encoding", metavar="NAME", help="the code page of text that is not Unicode")
    add("--map", metavar="FILE", help="a TOML file that says which sheet and column is which")
    add(
        "--pass-through",
        action="append",
        metavar="COLUMN",
        help="copy this column of the orders, such as the customer, to the plan; repeatable",
    )


def add_workers(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--workers", type=positive_int, metavar="N", help="cores to use (default: all)")
    add("--seed", type=int, default=0, metavar="N", help="seeds the search (default: 0)")


def add_patience(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--patience", type=seconds, metavar="S", help="stop after so many seconds with no gain"
    )


def add_solving(parser: argparse.ArgumentParser) -> None:
    limits = parser.add_mutually_exclusive_group()
    limits.add_argument(
        "--time-limit", type=seconds, metavar="S", help=f"seconds (default: {DEFAULT_TIME_LIMIT:g})"
    )
    limits.add_argument(
        "--work-limit",
        type=seconds,
        metavar="W",
        help="limit counted work in place of time, so that the plan can be reproduced",
    )
    parser.add_argument(
        "--gap", type=share, metavar="SHARE", help="stop at this gap, such as 0.05 or 5%%"
    )
    add_patience(parser)
    add_workers(parser)
    parser.add_argument(
        "--method", choices=METHODS, default="auto", help="cpsat runs the CP-SAT model alone"
    )


def add_now(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--now",
        type=moment,
        metavar="TIME",
        help="the hour, or the date and time, from which to plan; earlier work stays as it is "
        "(default: the problem's)",
    )
    add(
        "--freeze",
        default=0,
        metavar="HOURS",
        help="work that was to start within these hours keeps its machine and its sequence",
    )


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help=f"write the plan as {', '.join(PLAN_SUFFIXES)}; - prints its JSON alone; repeatable",
    )


def add_scheduler(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler"
    )
