"""Stores each compiled kernel as a file, in a folder that is named by `cache_key`.

Numba's own cache is not used. It goes by paths and file times, which archives and container layers
change, and it neither reads a read-only folder nor survives a damaged file.
"""

import contextlib
import hashlib
import os
import secrets
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

from platformdirs import user_cache_dir

from aps._engine.compiling.key import cache_key
from aps._engine.compiling.pruning import mark_as_used

GROUPS = {
    "dispatch": ("solve_orders",),
    "anneal": ("anneal",),
    "tabu": ("iterate", "sweep"),
    "lists": ("anneal_list",),
    "orders": ("anneal_orders",),
    "rebuilding": ("recreate", "extend"),
    "staffing": ("sweep_staff",),
    "tours": ("anneal_tour",),
}
"""These are the names of the kernels that each search needs."""

_DIGEST_BYTES = 32
"""A file begins with so many bytes of SHA-256 digest, which reveal any damage to the rest."""
_in_memory: dict[str, bytes] = {}
"""This process keeps the kernels that it has read, in case the cache is deleted."""
_rejected: set[bytes] = set()
"""These are the digests of the kernels that this process could not load."""


def is_compiled(group: str) -> bool:
    """Return whether all of a group's kernels are in memory or on disk."""
    return all(load(kernel) for kernel in GROUPS[group])


def is_stored(group: str) -> bool:
    """Return whether all of a group's kernels are on disk."""
    return all(_read(kernel) for kernel in GROUPS[group])


def load(kernel: str) -> bytes | None:
    """Return a kernel's serialised code, or None if there is no intact copy."""
    if kernel not in _in_memory and (data := _read(kernel)):
        _in_memory[kernel] = data
    return _in_memory.get(kernel)


def reject(kernel: str) -> None:
    """Count a kernel that cannot be loaded as missing, so that it is compiled again."""
    if (data := _in_memory.pop(kernel, None)) is not None:
        _rejected.add(hashlib.sha256(data).digest())


def save(kernel: str, data: bytes) -> None:
    """Keep a kernel in memory, and on disk if possible. No reader sees a half-written file."""
    digest = hashlib.sha256(data).digest()
    _rejected.discard(digest)
    _in_memory[kernel] = data
    if (folder := writable_folder()) is not None:
        draft = folder / f"{kernel}.{secrets.token_hex(4)}.tmp"
        with contextlib.suppress(OSError):
            try:
                draft.write_bytes(digest + data)
                draft.replace(folder / f"{kernel}.kernel")
            finally:
                draft.unlink(missing_ok=True)


def store_all() -> None:
    """Write again the kernels whose files have been deleted since this process loaded them."""
    for kernel, data in _in_memory.copy().items():
        if not _read(kernel):
            save(kernel, data)


def preferred_folder() -> Path:
    """Return the folder that the environment asks for, or else one in the user's cache folder."""
    root = os.environ.get("APS_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    return Path(root or user_cache_dir("aps")).absolute() / cache_key()


def stored_folder() -> Path | None:
    """Return the first folder that contains every kernel, or None."""
    kernels = [kernel for group in GROUPS.values() for kernel in group]
    return next((f for f in folders() if all(_read_from(f, k) for k in kernels)), None)


def writable_folder() -> Path | None:
    """Return the first folder in which a file can be made, or None. The folder is created."""
    for folder in folders(may_create=True):
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            # On Windows, `tempfile` retries almost for ever in a folder that denies writing.
            probe = folder / f"probe.{secrets.token_hex(4)}.tmp"
            probe.open("xb").close()
            with contextlib.suppress(OSError):  # A virus scanner may still have the file open.
                probe.unlink()
            return folder
    return None


def folders(*, may_create: bool = False) -> Iterator[Path]:
    """Yield the preferred folder, and then the user's spare one in the temporary folder. Kernels
    are code, so the spare is left out if anyone else can write to it."""
    yield preferred_folder()
    user = os.geteuid() if hasattr(os, "geteuid") else None
    try:
        spare = Path(tempfile.gettempdir()) / f"aps-cache-{user or 0}"
        if may_create:
            spare.mkdir(mode=0o700, exist_ok=True)
        status = spare.lstat()
    except OSError:
        return
    is_private = user is None or (status.st_uid == user and not status.st_mode & 0o022)
    if stat.S_ISDIR(status.st_mode) and is_private:
        yield spare / cache_key()


def _read(kernel: str) -> bytes | None:
    return next(filter(None, (_read_from(folder, kernel) for folder in folders())), None)


def _read_from(folder: Path, kernel: str) -> bytes | None:
    try:
        stored = (folder / f"{kernel}.kernel").read_bytes()
    except OSError:
        return None
    digest, data = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    if digest in _rejected or hashlib.sha256(data).digest() != digest:
        return None
    mark_as_used(folder)
    return data
