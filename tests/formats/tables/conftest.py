from itertools import count

import pytest

from tests.formats.tables.support import PLAIN, heard, write


@pytest.fixture
def plant(tmp_path):
    """Writes the plain tables with some replaced, and gives their folder."""
    numbers = count()
    return lambda **tables: write(tmp_path / f"plant-{next(numbers)}", PLAIN | tables)


@pytest.fixture
def read(plant):
    return lambda mapping=None, **tables: heard(plant(**tables), mapping=mapping)
