"""A failed write leaves what was there, and a rewritten file stays its owner's."""

import errno
import os
from pathlib import Path

import pytest

import aps
from tests.support import case, python

OLD, NEW = aps.example(), case("shop-calendar")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def failing_once(monkeypatch, owner, name, at, error):
    calls, real = [], getattr(owner, name)

    def call(*arguments):
        calls.append(arguments)
        if len(calls) == at:
            raise error
        return real(*arguments)

    monkeypatch.setattr(owner, name, call)


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
@pytest.mark.parametrize(
    ("owner", "name", "at"), [(os, "fsync", 2), (os, "fsync", 20), (Path, "replace", 3)]
)
def test_a_folder_is_all_old_after_a_failure(monkeypatch, tmp_path, owner, name, at, error):
    aps.write(OLD, tmp_path)
    before = contents(tmp_path)
    failing_once(monkeypatch, owner, name, at, error)
    with pytest.raises((aps.InputError, KeyboardInterrupt)):
        aps.write(NEW, tmp_path)
    assert contents(tmp_path) == before


def test_a_folder_whose_writer_was_killed_is_refused_until_it_is_written_again(tmp_path):
    aps.write(NEW, tmp_path)
    code = (
        "import os, pathlib, sys, aps; replace = pathlib.Path.replace\n"
        "pathlib.Path.replace = lambda *paths: (replace(*paths), os._exit(9))\n"
        "aps.write(aps.example(), sys.argv[1])"
    )
    assert python("-c", code, tmp_path).returncode == 9
    with pytest.raises(aps.InputError, match="cut short"):
        aps.read(tmp_path)
    aps.write(OLD, tmp_path)
    assert aps.read(tmp_path) == OLD


as_root = pytest.mark.skipif(
    not hasattr(os, "geteuid") or os.geteuid() != 0, reason="only root can stand in for two users"
)


def ownership(path):
    return path.stat().st_uid, path.stat().st_gid, path.stat().st_mode & 0o777


@as_root
def test_a_rewritten_file_keeps_its_owner_and_group(tmp_path):
    aps.write(OLD, path := tmp_path / "p.json")
    os.chown(path, 1234, 5678)
    path.chmod(0o640)
    aps.write(NEW, path)
    assert (ownership(path), aps.read(path)) == ((1234, 5678, 0o640), NEW)


@as_root
@pytest.mark.parametrize("mode", [0o777, 0o1777])
def test_somebody_elses_file_in_a_shared_folder_is_written_and_stays_theirs(tmp_path, mode):
    aps.write(NEW, path := tmp_path / "p.json")
    os.chown(path, 1234, 5678)
    path.chmod(0o666)
    tmp_path.chmod(mode)
    code = (
        "import os, aps; problem = aps.example(); os.chroot('.'); os.setgid(99); os.setuid(99)\n"
        "aps.write(problem, '/p.json')"
    )
    assert python("-c", code, cwd=tmp_path).stderr == ""
    assert (ownership(path), aps.read(path)) == ((1234, 5678, 0o666), OLD)
    assert os.listdir(tmp_path) == ["p.json"]


def test_a_file_that_is_written_in_place_is_put_back_after_a_failure(monkeypatch, tmp_path):
    aps.write(OLD, path := tmp_path / "p.json")
    before = contents(tmp_path)
    monkeypatch.setattr("aps._formats.writing._Draft._takes_over", lambda *_: False)
    failing_once(monkeypatch, os, "fsync", 4, OSError(errno.EIO, "I/O error"))
    with pytest.raises(aps.InputError, match="I/O error"):
        aps.write(NEW, path)
    assert contents(tmp_path) == before
