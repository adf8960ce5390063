"""The compiled kernels on disk: a file each, in a folder named after all that they depend on.

Numba's own cache goes by paths and file times, which archives and container layers change, and it
neither reads a read-only folder nor survives a damaged file.
"""

import contextlib
import hashlib
import os
import pkgutil
import platform
import secrets
import stat
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import CodeType
from typing import Any

from platformdirs import user_cache_dir

GROUPS = {
    "dispatch": ("buy",),
    "anneal": ("anneal",),
    "tabu": ("iterate",),
    "lists": ("walk_on",),
}
_WITHOUT_KERNELS = ("cpsat", "feasibility", "run", "stability", "workers")

_DIGEST_BYTES = 32
_in_memory: dict[str, bytes] = {}  # so that deleting the cache takes nothing from this process


def is_compiled(group: str) -> bool:
    return all(load(kernel) for kernel in GROUPS[group])


def is_stored(group: str) -> bool:
    return all(_read(kernel) for kernel in GROUPS[group])


def load(kernel: str) -> bytes | None:
    if kernel not in _in_memory and (data := _read(kernel)):
        _in_memory[kernel] = data
    return _in_memory.get(kernel)


def save(kernel: str, data: bytes) -> None:
    _in_memory[kernel] = data
    if (folder := writable_folder()) is not None:
        draft = folder / f"{kernel}.{secrets.token_hex(4)}.tmp"
        with contextlib.suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(data).digest() + data)
                draft.replace(folder / f"{kernel}.kernel")
            finally:
                draft.unlink(missing_ok=True)


def store_all() -> None:
    """Put back what has been deleted since this process loaded it."""
    for kernel, data in _in_memory.copy().items():
        if not _read(kernel):
            save(kernel, data)


def own_folder() -> Path:
    root = os.environ.get("APS_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    return Path(root or user_cache_dir("aps")).absolute() / _key()


def stored_folder() -> Path | None:
    """The first folder that holds every kernel."""
    kernels = [kernel for group in GROUPS.values() for kernel in group]
    return next((f for f in _folders(False) if all(_read_from(f, k) for k in kernels)), None)


def writable_folder() -> Path | None:
    for folder in _folders(may_create=True):
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _folders(may_create: bool) -> Iterator[Path]:
    """The cache, then one spare for each user. Kernels are code, so nobody else may write there."""
    yield own_folder()
    user = os.geteuid() if hasattr(os, "geteuid") else None
    try:
        spare = Path(tempfile.gettempdir()) / f"aps-cache-{user or 0}"
        if may_create:
            spare.mkdir(mode=0o700, exist_ok=True)
        found = spare.lstat()
    except OSError:
        return
    is_private = user is None or (found.st_uid == user and not found.st_mode & 0o022)
    if stat.S_ISDIR(found.st_mode) and is_private:
        yield spare / _key()


def _read(kernel: str) -> bytes | None:
    return next(filter(None, (_read_from(folder, kernel) for folder in _folders(False))), None)


def _read_from(folder: Path, kernel: str) -> bytes | None:
    try:
        stored = (folder / f"{kernel}.kernel").read_bytes()
    except OSError:
        return None
    data = stored[_DIGEST_BYTES:]
    return data if hashlib.sha256(data).digest() == stored[:_DIGEST_BYTES] else None


@cache
def _key() -> str:
    sources = [*map(_content, sorted(_modules("aps._engine")))]
    state = (sources, _compiler_versions(), sys.version_info[:3], sys.platform, _processor())
    return hashlib.sha256(repr(state).encode()).hexdigest()[:16]


def _modules(package: str) -> Iterator[str]:
    """Those whose code may be compiled into a kernel."""
    for module in pkgutil.iter_modules(import_module(package).__path__):
        if not module.ispkg:
            yield f"{package}.{module.name}"
        elif module.name not in _WITHOUT_KERNELS:
            yield from _modules(f"{package}.{module.name}")


def _content(module: str) -> object:
    """A frozen application has only the byte code, or not even that."""
    spec = find_spec(module)
    loader: Any = spec and spec.loader
    with contextlib.suppress(AttributeError, ImportError):
        if source := loader.get_source(module):
            return source
    with contextlib.suppress(AttributeError, ImportError):
        if code := loader.get_code(module):
            return _plain(code)
    return _executable_digest()


def _plain(value: object) -> object:
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, [*map(_plain, value.co_consts)]
    return sorted(map(repr, value)) if isinstance(value, frozenset) else value


@cache
def _executable_digest() -> bytes:
    with Path(sys.executable).open("rb") as file:
        return hashlib.file_digest(file, "sha256").digest()


def _compiler_versions() -> tuple[str, str]:
    from importlib import metadata

    import llvmlite

    try:
        return metadata.version("numba"), llvmlite.__version__
    except metadata.PackageNotFoundError:
        import numba

        return numba.__version__, llvmlite.__version__


def _processor() -> tuple[str | None, ...]:
    """A cache on a shared disk must not pass for warm on another kind of processor."""
    name, features = (os.environ.get(f"NUMBA_CPU_{part}") for part in ("NAME", "FEATURES"))
    if name != "generic":
        from llvmlite import binding

        name = name or binding.get_host_cpu_name()
        with contextlib.suppress(RuntimeError):
            features = features or binding.get_host_cpu_features().flatten()
    return platform.machine(), name, features
