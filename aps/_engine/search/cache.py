"""Keeps compiling out of the time limit: another process does it, into a cache on disk."""

from __future__ import annotations

import hashlib
import os
import platform
import subprocess
import sys
import tempfile
import threading
from importlib.util import find_spec
from pathlib import Path

from platformdirs import user_cache_dir

GROUPS = ("dispatch", "anneal", "makespan")

_ENGINE = Path(__file__).resolve().parent.parent
_choosing = threading.Lock()
_chosen: list[Path] = []
_starting = threading.Lock()
_compilers: list[subprocess.Popen[bytes]] = []


def folder() -> Path:
    with _choosing:
        if not _chosen:
            _chosen.append(_default_folder())
    return _chosen[0]


def use_folder(path: Path) -> None:
    _chosen[:] = [path]


def _default_folder() -> Path:
    """One folder for each state of the sources, since Numba does not watch what it inlines."""
    numba = find_spec("numba")
    sources = [_ENGINE / "shop.py", _ENGINE / "timing.py", *sorted(_ENGINE.glob("search/*.py"))]
    watched = [*sources, Path(numba.origin if numba and numba.origin else "")]
    stamps = [(str(path), path.stat().st_mtime, path.stat().st_size) for path in watched]
    state = repr((stamps, sys.version, platform.machine(), _processor()))
    root = os.environ.get("APS_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    path = Path(root or user_cache_dir("aps")) / hashlib.sha256(state.encode()).hexdigest()[:16]
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="aps-"))
    return path


def _processor() -> str:
    """A cache on a shared disk must not pass for warm on another kind of processor."""
    from llvmlite import binding

    try:
        return str(binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten())
    except RuntimeError:
        return platform.processor()


def is_compiled(group: str) -> bool:
    return (folder() / f"{group}.done").exists()


def start_compiling(group: str) -> bool:
    """Have the kernels compiled, this group first. False once that has failed.

    The compiler outlives a short solve on purpose, so that the next one finds the cache warm.
    """
    with _starting:
        if not _compilers:
            paths = os.pathsep.join([str(_ENGINE.parent.parent), *filter(None, sys.path)])
            command = ["-P", "-m", "aps._engine.search.compile", str(folder()), group]
            try:
                _compilers.append(
                    subprocess.Popen(
                        [sys.executable, *command],
                        env={**os.environ, "PYTHONPATH": paths},
                        stdin=subprocess.DEVNULL,
                        stdout=subprocess.DEVNULL,
                        stderr=subprocess.DEVNULL,
                        start_new_session=True,
                    )
                )
            except OSError:
                return False
            threading.Thread(target=_compilers[0].wait, daemon=True).start()
        return _compilers[0].returncode is None or all(map(is_compiled, GROUPS))
