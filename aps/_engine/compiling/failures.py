"""Records why the kernels could not be compiled or loaded.

The process that compiles often outlives the solve that started it. It therefore leaves its error in
the cache's folder, where a later solve finds it.
"""

import contextlib
import faulthandler
import os
import re
from collections.abc import Iterator

from aps._engine.compiling import cache

_FILE = "failure.txt"
_LONGEST_SUMMARY = 400
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")  # Numba's messages are styled for a terminal.


class LoadError(RuntimeError):
    """A kernel's file is intact, but Numba cannot turn it into running code."""

    def __init__(self, kernel: str, cause: BaseException) -> None:
        super().__init__(f"the kernel {kernel!r} cannot be loaded: {described(cause)}")
        self.kernel = kernel


def described(error: BaseException) -> str:
    """Return an error's type and message as plain text."""
    return _COLOUR.sub("", f"{type(error).__name__}: {error}").strip().removesuffix(":")


def last_failure() -> str | None:
    """Return one line on why the last attempt to compile failed, or None if it did not fail."""
    for folder in cache.folders():
        with contextlib.suppress(OSError):
            if words := (folder / _FILE).read_text("utf-8", "replace").split():
                line = " ".join(words)
                return line if len(line) <= _LONGEST_SUMMARY else line[:_LONGEST_SUMMARY] + "..."
    return None


def record(failure: str) -> None:
    if (folder := cache.writable_folder()) is not None:
        with contextlib.suppress(OSError):
            (folder / _FILE).write_text(failure + "\n", "utf-8", "replace")


@contextlib.contextmanager
def recorded() -> Iterator[None]:
    """Record the error that ends the block. A block that succeeds clears any earlier record."""
    try:
        yield
    except Exception as error:
        record(described(error))
        raise
    for folder in cache.folders():
        with contextlib.suppress(OSError):
            # Windows cannot delete the file while `record_crashes` has it open, so empty it first.
            os.truncate(folder / _FILE, 0)
            (folder / _FILE).unlink()


def record_crashes() -> None:
    """Have this process record a fatal error, such as an abort in LLVM, which raises nothing."""
    if (folder := cache.writable_folder()) is not None:
        with contextlib.suppress(OSError):
            faulthandler.enable((folder / _FILE).open("a"), all_threads=False)
