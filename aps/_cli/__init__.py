"""The `aps` command, which is a thin layer over the public functions.

It adds two guarantees: nothing that a user can cause ends in a traceback, and a finished plan is
not lost when an output fails. Begin with `parser.py` and `commands.py`. `exits.py` turns errors
into messages and exit codes, and `output.py` delivers the plans.

This module imports little, so that Ctrl-C is handled from the start.
"""

import os
import signal
import sys
import threading
from collections.abc import Sequence

from aps._cli.codes import INTERRUPTED


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that the arguments name, and return its exit code."""
    from aps._cli.exits import guarded
    from aps._cli.parser import build_parser

    def command() -> int:
        args = build_parser().parse_args(argv)
        return int(args.run(args))

    return guarded(command)


def run() -> None:
    """Run the command and end the process. The `aps` script and `python -m aps` both call this."""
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
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Nothing is left to interrupt.
    except KeyboardInterrupt:
        _leave_at_once()
    if code == INTERRUPTED or any(thread.name == "aps-worker" for thread in threading.enumerate()):
        # Everything is written, so do not wait for a worker, such as CP-SAT past its limit.
        os._exit(code)
    sys.exit(code)


def _leave_at_once(*signalled: object) -> None:
    """End the process after Ctrl-C, without raising an exception.

    An import that is in progress may swallow a `KeyboardInterrupt`, or turn it into another error.
    """
    try:
        os.write(2, b"interrupted\n")
    finally:
        os._exit(INTERRUPTED)
