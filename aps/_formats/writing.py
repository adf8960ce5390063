"""Writes files so that a failure leaves their old content intact.

The new content is first written in full to a draft beside the target. The draft then replaces the
target.
"""

from __future__ import annotations

import contextlib
import errno
import os
import secrets
import stat
from collections.abc import Iterator, Mapping
from pathlib import Path

from aps._formats.files import in_use_note
from aps._model.errors import InputError

UNFINISHED = ".aps-unfinished"
"""A file of this name marks a folder whose files are being replaced, so that a reader can tell if
the writer crashed."""


def require_writable(path: Path) -> None:
    """Raise an `InputError` now if `write_atomically` would be refused later."""
    with _reporting_errors(path):
        if path.is_dir():
            raise InputError("cannot be written: it is a folder", str(path))
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("cannot be written: it is read-only", str(path))
        if path.is_file():
            with _reporting_use(path):
                path.open("r+b").close()
        if not _is_stream(path):
            _Draft(path, b"").discard()


def write_atomically(path: Path, data: bytes) -> None:
    """Write the file so that it ends up either complete or as it was.

    It keeps its owner, group and permissions, and a symbolic link stays a link. A pipe or a device
    is written directly.
    """
    require_writable(path)
    if _is_stream(path):
        with _reporting_errors(path):
            path.write_bytes(data)
    else:
        _replace({path: data}, None, {})


def write_together(folder: Path, files: Mapping[str, bytes], renamed: Mapping[Path, Path]) -> None:
    """Replace all of these files in the folder and give the `renamed` files their new paths, or do
    none of it."""
    for name in files:
        require_writable(folder / name)
    _replace({folder / name: data for name, data in files.items()}, folder / UNFINISHED, renamed)


def _replace(
    files: Mapping[Path, bytes], marker: Path | None, renamed: Mapping[Path, Path]
) -> None:
    """Replace the files, and undo the replacements if one of them fails.

    The drafts, and copies of any old content that undoing needs, are written first, so a full disk
    changes nothing. The file `marker` exists for as long as the files may be a mix of old and new.
    """
    with contextlib.ExitStack() as drafts:
        changes: list[tuple[Path, _Draft, _Draft | None]] = []
        for path, data in files.items():
            with _reporting_errors(path):
                drafts.callback((new := _Draft(path, data)).discard)
                old = None
                if path.exists() and (marker or not new.can_replace):
                    drafts.callback((old := _Draft(path, path.read_bytes())).discard)
            changes.append((path, new, old))
        was_unfinished = marker is not None and marker.exists()
        if marker is not None:
            with _reporting_errors(marker.parent):
                marker.touch()
        moved: list[Path] = []
        try:
            for path, new_path in renamed.items():
                with _reporting_errors(path), _reporting_use(path):
                    path.rename(new_path)
                moved.append(path)
            for path, new, _ in changes:
                with _reporting_errors(path), _reporting_use(path):
                    new.commit()
        except BaseException:
            with contextlib.suppress(OSError):
                for _, new, old in changes:
                    new.undo(old)
                for path in moved:
                    renamed[path].rename(path)
                if marker is not None and not was_unfinished:
                    marker.unlink()
            raise
        if marker is not None:
            with _reporting_errors(marker.parent):
                marker.unlink()


class _Draft:
    """A file's next content, in a temporary file beside it.

    The draft replaces the file if it can take the file's owner and group. Otherwise its content is
    copied into the file, which is also all that a sticky folder allows for another user's file.
    """

    def __init__(self, path: Path, data: bytes) -> None:
        self._target, self._data = path.resolve(), data
        name = f".{self._target.name[:100]}.{secrets.token_hex(4)}.tmp"
        self._path = self._target.with_name(name)
        self._is_new, self._has_written = not self._target.exists(), False
        try:
            with self._path.open("xb") as file:
                self.can_replace = self._is_new or self._takes_over(self._target.stat())
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        except BaseException:
            self.discard()
            raise

    def _takes_over(self, old: os.stat_result) -> bool:
        """Give the draft the old file's permissions, owner and group, and return whether that
        worked."""
        self._path.chmod(stat.S_IMODE(old.st_mode))
        new = self._path.stat()
        try:
            if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
                os.chown(self._path, old.st_uid, old.st_gid)
        except OSError:
            return False
        return True

    def commit(self) -> None:
        if self.can_replace:
            self._path.replace(self._target)
            self._has_written = True
            return
        with self._target.open("r+b") as file:
            self._has_written = True
            self.discard()  # This frees disk space for the file itself.
            file.write(self._data)
            file.truncate()
            file.flush()
            os.fsync(file.fileno())

    def undo(self, old: _Draft | None) -> None:
        """Take back a commit, given a draft of the `old` content if the file existed."""
        if self._has_written and old is not None:
            old.commit()
        elif self._has_written and self._is_new:
            self._target.unlink()

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self._path.unlink()


def _is_stream(path: Path) -> bool:
    return path.exists() and not (path.is_file() or path.is_dir())


@contextlib.contextmanager
def _reporting_use(path: Path) -> Iterator[None]:
    """Turn an error that suggests a file is open in another program into an `InputError` with
    advice.

    Windows and its network shares refuse to open or replace a file that Excel has open, although
    the file's permissions allow writing.
    """
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EBUSY) or not path.is_file():
            raise
        raise InputError(f"cannot be written: {in_use_note(path)}", str(path)) from None


@contextlib.contextmanager
def _reporting_errors(path: Path) -> Iterator[None]:
    """Turn any `OSError` into an `InputError` that names the path."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(path)) from None
