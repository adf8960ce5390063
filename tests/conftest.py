import os
import time

import pytest
from hypothesis import HealthCheck, settings

from aps._cli import main
from aps._engine.search import cache
from tests.support import ROOT

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("deep", settings.get_profile("quick"), max_examples=600)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

os.environ["PYTHONPATH"] = str(ROOT)  # for the commands that tests run from other folders


@pytest.fixture(scope="session", autouse=True)
def _start_compiling():
    if not all(map(cache.is_compiled, cache.GROUPS)):
        cache.start_compiling(cache.GROUPS[0])


@pytest.fixture(scope="session")
def compiled():
    while not all(map(cache.is_compiled, cache.GROUPS)):
        assert cache.start_compiling(cache.GROUPS[-1])
        time.sleep(0.1)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `aps` in an empty folder; gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            code = main(list(map(str, arguments)))
        except SystemExit as usage:
            code = usage.code
        return code, *capsys.readouterr()

    return run
