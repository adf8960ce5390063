import logging
import os

import pytest
from hypothesis import HealthCheck, settings

import aps
from aps._cli import main
from aps._engine.compiling import background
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
    background.start("dispatch")


@pytest.fixture(scope="session")
def compiled():
    assert aps.warm_up()


@pytest.fixture(autouse=True)
def engine_faults():
    """Falling back to an earlier plan or bound fails any test that does not clear this list."""
    records = []
    handler, logger = logging.Handler(), logging.getLogger("aps")
    handler.emit = records.append
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    yield records
    logger.removeHandler(handler)
    assert not records, "\n".join(map(handler.format, records))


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
