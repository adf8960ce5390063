"""The job shop formats."""

import pytest

import aps

JSP = "2 2\n0 3 1 2\n1 4 0 1\n"
FJSP = "2 2 1.5\n2 2 1 3 2 5 1 2 2\n1 1 2 4\n"
DAG = "# a fork\n4 3 2\n0 1\n0 2\n0 3\n1 0 3\n1 0 1\n1 1 5\n2 0 2 1 2\n"


@pytest.fixture
def read(tmp_path):
    def read_text(text, format=None):
        (tmp_path / "p.txt").write_bytes(text.encode())
        return aps.read(tmp_path / "p.txt", format)

    return read_text


@pytest.mark.parametrize(
    ("text", "format", "makespan"), [(JSP, "jsp", 6), (FJSP, "fjsp", 6), (DAG, "dag", 8)]
)
def test_each_format_is_recognised_and_solved(read, text, format, makespan):
    assert read(text) == read(text, format) == read("\ufeff" + text.replace("\n", " \r\n\r\n"))
    assert aps.solve(read(text)).cost.total == makespan


def test_jobs_may_end_with_a_marker(read):
    assert read("2 2\n0 3 1 2 -1 -1\n1 4 0 1 -1 -1\n") == read(JSP)


def test_an_ambiguous_file_asks_for_the_format(read):
    with pytest.raises(aps.InputError, match="reads as fjsp and as jsp; choose one with --format"):
        read("1 3\n1 1 2 5\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FJSP[:-4], "line 3: the file ends"),
        (JSP.replace("1 4", "7 4"), "line 3: machine 7 is not one of 0 to 1"),
        (JSP.replace("0 3", "0 x"), "line 2: a duration must be a number"),
        ("2 2 1\n0 1\n1 0\n1 0 1\n1 0 1\n", "cycle"),
        ("999999999999 2\n", "too large"),
    ],
)
def test_errors_name_their_line(read, text, cause):
    with pytest.raises(aps.InputError, match=cause):
        read(text)
