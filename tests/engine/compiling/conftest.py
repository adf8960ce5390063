import shutil
import tempfile

import pytest

from aps._engine.compiling import background, cache


@pytest.fixture
def folder(compiled, monkeypatch, tmp_path):
    """Give the test a private copy of the full cache, which this process has not read yet."""
    full = cache.stored_folder()
    shutil.copytree(full, tmp_path / "cache" / full.name)
    (tmp_path / "temp").mkdir()
    monkeypatch.setenv("APS_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    monkeypatch.setattr(cache, "_in_memory", {})
    monkeypatch.setattr(background, "_compiler", background._Compiler())
    return tmp_path / "cache" / full.name
