"""The `aps` command. This module imports little, so that Ctrl-C is handled from the start."""

import os
import signal
import sys
import threading
from collections.abc import Sequence

from aps._cli.codes import INTERRUPTED


def main(argv: Sequence[str] | None = None) -> int:
    from aps._cli.exits import guarded
    from aps._cli.parser import build_parser

    def command() -> int:
        args = build_parser().parse_args(argv)
        return int(args.run(args))

    return guarded(command)


def run() -> None:
    """The whole process: the `aps` script, and `python -m aps`."""
    has_ctrl_c = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if has_ctrl_c:
        signal.signal(signal.SIGINT, _leave_at_once)
    import aps._api.public
    import aps._cli.parser  # noqa: F401
    from aps._cli.exits import interrupt

    try:
        if has_ctrl_c:
            signal.signal(signal.SIGINT, interrupt)
        code = main()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # nothing is left to interrupt
    except KeyboardInterrupt:
        _leave_at_once()
    if code == INTERRUPTED or any(t.name == "aps-worker" for t in threading.enumerate()):
        # Everything is written, so do not wait for a worker, such as CP-SAT past its limit.
        os._exit(code)
    sys.exit(code)


def _leave_at_once(*signalled: object) -> None:
    """An import may swallow a `KeyboardInterrupt`, or turn it into another error."""
    try:
        os.write(2, b"interrupted\n")
    finally:
        os._exit(INTERRUPTED)
