"""The name of the cache's folder: a digest of everything that changes the kernels' machine code."""

import contextlib
import hashlib
import os
import pkgutil
import platform
import sys
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path
from types import CodeType
from typing import Any

KEY_DIGITS = 16

_WITHOUT_KERNELS = ("cpsat", "feasibility", "run", "stability", "workers")
_ARGUMENT_TYPES = "aps._engine.run.warm_up"  # the kernels are compiled for what it passes them
_HARMLESS_SETTINGS = (
    "NUMBA_CACHE_",
    "NUMBA_COLOR_SCHEME",
    "NUMBA_CUDA_",
    "NUMBA_DISABLE_JIT",
    "NUMBA_DISABLE_PERFORMANCE_WARNINGS",
    "NUMBA_DUMP_",
    "NUMBA_FULL_TRACEBACKS",
    "NUMBA_NUM_THREADS",
    "NUMBA_THREADING_LAYER",
)
"""The beginnings of the variables that leave the code as it is. Every other variable of Numba's is
part of the key, so a setting that Numba adds later is safe."""


@cache
def cache_key() -> str:
    sources = [*map(_content, sorted([*_modules("aps._engine"), _ARGUMENT_TYPES]))]
    state = (sources, _library_versions(), _numba_settings(), _interpreter(), _processor())
    return hashlib.sha256(repr(state).encode()).hexdigest()[:KEY_DIGITS]


def _modules(package: str) -> Iterator[str]:
    """The package and its modules, except those whose code is never compiled into a kernel."""
    yield package
    for module in pkgutil.iter_modules(import_module(package).__path__):
        if not module.ispkg:
            yield f"{package}.{module.name}"
        elif module.name not in _WITHOUT_KERNELS:
            yield from _modules(f"{package}.{module.name}")


def _content(module: str) -> object:
    """A module's source. A frozen application has only the byte code, or not even that."""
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


def _library_versions() -> tuple[str, ...]:
    """Numba chooses its implementations of NumPy's functions by NumPy's version."""
    from importlib import metadata

    import llvmlite
    import numpy

    try:
        numba_version = metadata.version("numba")
    except metadata.PackageNotFoundError:
        import numba

        numba_version = numba.__version__
    return numba_version, llvmlite.__version__, numpy.__version__


def _numba_settings() -> tuple[list[tuple[str, str]], bytes]:
    """Numba takes its settings from the environment, and from a file in the working folder."""
    variables = sorted(
        (name, value)
        for name, value in os.environ.items()
        if name.startswith("NUMBA_") and not name.startswith(_HARMLESS_SETTINGS)
    )
    try:
        return variables, Path(".numba_config.yaml").read_bytes()
    except OSError:
        return variables, b""


def _interpreter() -> tuple[object, ...]:
    """Debug and free-threaded builds of one version lay out their objects differently. Windows has
    no `abiflags`, but the suffixes of its extension modules tell the builds apart."""
    build = getattr(sys, "abiflags", ""), EXTENSION_SUFFIXES
    return sys.version_info[:3], sys.platform, sys.maxsize, build


def _processor() -> tuple[str | None, ...]:
    """A cache on a shared disk must not pass for warm on another kind of processor."""
    name, features = (os.environ.get(f"NUMBA_CPU_{part}") for part in ("NAME", "FEATURES"))
    if name != "generic":
        from llvmlite import binding

        name = name or binding.get_host_cpu_name()
        with contextlib.suppress(RuntimeError):
            features = features or binding.get_host_cpu_features().flatten()
    return platform.machine(), name, features
