"""The `aps` command."""

import os
import sys
import threading
from collections.abc import Sequence

from aps._cli.exits import guarded
from aps._cli.parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(argv)
    return guarded(lambda: args.run(args))


def run() -> None:
    code = main()
    if any(thread.name == "aps-worker" for thread in threading.enumerate()):
        # CP-SAT is overrunning its limit. Everything is written, so do not wait for it.
        sys.stderr.flush()
        os._exit(code)
    sys.exit(code)
