"""Deletes the caches of earlier releases, which nothing else would ever remove.

The folder above them may be shared with other programs and with other installations of `aps`. So a
cache is deleted only if it is plainly ours, and nobody has used it for a long time.
"""

import contextlib
import os
import re
import stat
import time
from pathlib import Path

from aps._engine.compiling.key import KEY_DIGITS

_UNUSED_SECONDS = 30 * 24 * 3600
_CACHE_NAME = re.compile(rf"[0-9a-f]{{{KEY_DIGITS}}}")
_FILE_NAME = re.compile(r"\w+\.kernel|\w+\.[0-9a-f]{8}\.tmp|lock|failure\.txt")


def mark_as_used(folder: Path) -> None:
    """Renew a cache's time of modification, so that no other installation prunes it."""
    with contextlib.suppress(OSError):
        os.utime(folder)


def prune_beside(current: Path) -> None:
    """Delete the abandoned caches that lie in the same folder as the `current` one."""
    with contextlib.suppress(OSError):
        for folder in list(current.parent.iterdir()):
            with contextlib.suppress(OSError):
                if folder != current and _is_abandoned(folder):
                    for file in list(folder.iterdir()):
                        file.unlink()
                    folder.rmdir()


def _is_abandoned(folder: Path) -> bool:
    """Return whether a folder is this user's, contains only our files, and has long been unused."""
    status = folder.lstat()
    is_this_users = not hasattr(os, "geteuid") or status.st_uid == os.geteuid()
    if not (_CACHE_NAME.fullmatch(folder.name) and stat.S_ISDIR(status.st_mode) and is_this_users):
        return False
    files = {file.name: file.lstat() for file in folder.iterdir()}
    if not any(name.endswith(".kernel") or name == "failure.txt" for name in files):
        return False
    if not all(_FILE_NAME.fullmatch(name) and stat.S_ISREG(f.st_mode) for name, f in files.items()):
        return False
    # A reader that cannot mark the folder still updates the files' times of access on most disks.
    last_used = max(status.st_mtime, *(max(f.st_atime, f.st_mtime) for f in files.values()))
    return time.time() - last_used > _UNUSED_SECONDS
