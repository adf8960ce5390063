"""The commands and their arguments."""

import argparse
from collections.abc import Callable

from aps import __version__
from aps._api.promising.inquiry import DEFAULT_PROMISE_SECONDS
from aps._cli import arguments, commands

_PROBLEM = "a .json file, a workbook, a folder of CSV files or workbooks, or a job shop file"
_PLAN = "a .json, .xlsx or .csv plan"


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="aps", description="Plan what to make where and when.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"aps {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Callable[[argparse.Namespace], int], *inputs: str) -> argparse.ArgumentParser:
        """Add the command that the function `run` carries out, with its positional `inputs`."""
        name, text = run.__name__.replace("_", "-"), run.__doc__
        sub = subparsers.add_parser(name, help=text, description=text, allow_abbrev=False)
        sub.set_defaults(run=run)
        for name in inputs:
            sub.add_argument(name, metavar=name.upper(), help=_PLAN if name == "plan" else _PROBLEM)
        if inputs:
            arguments.add_reading(sub)
        return sub

    solve = command(commands.solve, "problem")
    add = solve.add_argument
    arguments.add_solving(solve)
    arguments.add_output(solve)
    add("--initial", metavar="PLAN", help="a plan to start from")
    add(
        "--seeds",
        type=arguments.positive_int,
        metavar="N",
        help="solve with N seeds and keep the best",
    )
    arguments.add_scheduler(solve)

    command(commands.check, "problem", "plan")

    inspect = command(commands.inspect, "problem")
    inspect.add_argument("--draft", metavar="FILE", help="write a first mapping to this new file")

    example = command(commands.example)
    add = example.add_argument
    add("file", nargs="?", metavar="FILE", help=".json, .xlsx, or a folder for CSV files")
    add("--shop", action="store_true", help="the dated machine shop, not the small pump works")
    add("--time-limit", type=arguments.seconds, metavar="S", help="default: 30, or 10 for the shop")
    add("--force", action="store_true", help="replace FILE if it holds something else")
    arguments.add_output(example)

    convert = command(commands.convert, "problem")
    convert.add_argument("target", metavar="OUT", help=".json, .xlsx, or a folder for CSV files")

    replan = command(commands.replan, "problem", "plan")
    arguments.add_now(replan)
    arguments.add_solving(replan)
    arguments.add_output(replan)

    explain = command(commands.explain, "problem", "plan")
    explain.add_argument("--order", metavar="NAME", help="one order, late or not")

    promise = command(commands.promise, "problem", "plan")
    add = promise.add_argument
    add("--item", required=True, help="what the new order asks for")
    add("--quantity", required=True, metavar="N")
    add("--due", type=arguments.moment, metavar="DAY", help="the wanted day or date")
    add("--release", type=arguments.moment, default=0, metavar="TIME", help="its earliest start")
    add(
        "--priority",
        default=0,
        metavar="N",
        help="its rank when stock is drawn: the highest number is first, even if 1 is the "
        "most urgent in your orders table (default: 0)",
    )
    add("--name", default="new order")
    arguments.add_now(promise)
    add(
        "--time-limit",
        type=arguments.seconds,
        default=DEFAULT_PROMISE_SECONDS,
        metavar="S",
        help="seconds (default: %(default)g)",
    )
    arguments.add_patience(promise)
    arguments.add_workers(promise)
    arguments.add_output(promise)
    add(
        "--on-time-output",
        action="append",
        default=[],
        metavar="FILE",
        help="write the plan that meets the wanted date",
    )
    add("--problem-output", metavar="FILE", help="write the problem with the new order in it")

    compare = command(commands.compare)
    compare.add_argument("problems", nargs="+", metavar="PROBLEM", help=_PROBLEM)
    arguments.add_reading(compare)
    compare.add_argument(
        "--plan", metavar="PLAN", help="the running plan, from which every scenario goes on"
    )
    arguments.add_now(compare)
    arguments.add_solving(compare)
    arguments.add_scheduler(compare)

    command(commands.warm_up)
    return parser
