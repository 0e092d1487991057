"""Direction files as people save them."""

import pickle
from pathlib import Path

import pytest
import rqmc as rq
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from point_sets import t_value

JOE_KUO = Path(__file__).parents[2] / "third_party/joe-kuo/new-joe-kuo-6.21201"
HEADER = "d s a m_i\n"
ROWS = "2 1 0 1\n3 2 1 1 3\n4 3 1 1 3 1\n5 3 2 1 1 1\n6 4 1 1 1 3 3\n"
TEXT = HEADER + ROWS


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "directions.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def test_joe_and_kuos_file_gives_the_default_points():
    ours = rq.Sobol(21_201, seed=1, directions=str(JOE_KUO))
    expected = rq.Sobol(21_201, seed=1).points(2, start=0xAAAAAAAA)
    assert_array_equal(ours.points(2, start=0xAAAAAAAA), expected)


FORMS = {
    "no header": ROWS,
    "no last newline": TEXT.strip(),
    "titles": "2008 numbers, by Joe & Kuo\n21201\n\n" + TEXT,
    "comments": "# 1 2 3\n" + TEXT.replace("\n", " # note\n"),
    "blank rows": TEXT.replace("\n", "\n \n,,,\n"),
    "crlf": TEXT.replace("\n", "\r\n") + "\x1a",
    "cr": TEXT.replace("\n", "\r"),
    "tabs": TEXT.replace(" ", "\t"),
    "commas": TEXT.replace(" ", ", ").replace("\n", ",,\n"),
    "semicolons": "sep=;\n" + TEXT.replace(" ", ";"),
    "quotes": '"' + ROWS.strip().replace(" ", '","').replace("\n", '"\n"') + '"',
    "floats": ROWS.replace(" ", ".0 "),
    "exponents": ROWS.replace(" ", ".000e+00 ").replace("\n", "0E-1\n"),
    "code page": ("Numéros\n" + TEXT).encode("cp1252"),
    **{
        f"{encoding}{' with a mark' * len(mark)}": (mark + ROWS).encode(encoding)
        for encoding in ("utf-8", "utf-16-le", "utf-16-be")
        for mark in ("", "\ufeff")
    },
    "utf-32": ROWS.encode("utf-32"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(form, saved):
    ours = rq.Sobol(6, seed=1, directions=saved(FORMS[form]))
    assert_array_equal(ours.points(64), rq.Sobol(6, seed=1).points(64))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("4 3 1 1 2 1", "m_2 must be odd, not even; got 2"),
        ("4 3 1 1 3 9", "m_3 must be from 1 to 7, but it is too large; got 9"),
        ("4 3 1 1 -1 1", "negative"),
        ("4 3 3 1 3 1", "not primitive"),  # (x + 1)^3
        ("4 4 7 1 3 1 1", "not primitive"),  # irreducible, but x has order 5
        ("4 3 4 1 3 1", "a must be from 0 to 3"),
        ("4 3 1 1 3", "too short"),
        ("4", "too short"),
        ("4 3 1 1 3 1 1", "too long"),
        ("4 0 0", "degree s must be from 1 to 32"),
        ("4 2 1 1 1", "used once.*line 3"),
        ("5 3 1 1 3 1", "dimension d must be 4"),
        ("4 3 1 1 3 l", "whole number; got 'l'"),
        ("4 3 1 1 3 1.5", "whole number"),
    ],
)
def test_a_wrong_row_is_named_with_its_cause(row, cause, saved):
    path = saved(TEXT.replace("4 3 1 1 3 1", row).replace("\n", "\r\n"))
    with pytest.raises(ValueError, match=f"line 4: .*{cause}"):
        rq.Sobol(2, directions=path)


@pytest.mark.parametrize("row", ["NaN 1 0 1", "#REF! 1 0 1", "2 #N/A 0 1", "2 1 0 1e-1"])
def test_a_damaged_first_row_is_not_taken_for_a_title(row, saved):
    with pytest.raises(ValueError, match="line 2: each field must be a whole number"):
        rq.Sobol(2, directions=saved(TEXT.replace("2 1 0 1", row)))


def test_files_that_cannot_serve(saved, tmp_path):
    for content in ("", HEADER, bytes(range(256))):
        with pytest.raises(ValueError, match="directions must be a text file with lines"):
            rq.Sobol(2, directions=saved(content))
    for path in (tmp_path, tmp_path / "missing", "a\0b"):
        with pytest.raises(ValueError, match="directions must be .* the path of a file"):
            rq.Sobol(2, directions=path)
    with pytest.raises(ValueError, match="d must be at most 6"):
        rq.Sobol(7, directions=saved(TEXT))
    method = rq.Method(points=rq.Sobol(directions=saved(TEXT)))
    with pytest.raises(ValueError, match="dimension must be at most 6"):
        rq.integrate(lambda x: x[:, 0], 7, method=method)


def test_the_set_keeps_the_numbers_and_not_the_path(saved):
    path = saved(TEXT)
    points = rq.Sobol(4, seed=1, directions=path, order=[1, 0])
    with pytest.raises(ValueError, match="directions must be one of"):
        rq.Sobol._from_stored({"d": 4, "directions": str(path)})
    path.unlink()
    result = rq.integrate(lambda x: x.prod(axis=1), 4, method=rq.Method(points=points), n=16)
    for copy in (
        pickle.loads(pickle.dumps(points)),
        rq.Result.from_json(result.to_json()).method.points,
    ):
        assert copy == points
        assert_array_equal(copy.points(8), rq.Sobol(4, seed=1, order=[1, 0]).points(8))


def test_the_highest_degree(saved):
    inner = (2**22 + 2**2 + 2) // 2  # x^32 + x^22 + x^2 + x + 1
    points = rq.Sobol(2, randomization=None, directions=saved(f"2 32 {inner}" + " 1" * 32))
    assert points.points(1, start=2**32 - 1)[0, 1] == 2.0**-32


pieces = st.binary(max_size=4) | st.text("0123456789 -.,\n\0#", max_size=30).map(str.encode)


@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=200,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    encoding=st.sampled_from(["utf-8", "utf-16"]),
    edits=st.lists(st.tuples(st.integers(0, 130), st.integers(0, 3), pieces), max_size=3),
)
def test_a_damaged_file_gives_valid_points_or_a_clear_error(saved, encoding, edits):
    content = TEXT.encode(encoding)
    for at, removed, piece in edits:
        content = content[:at] + piece + content[at + removed :]
    try:
        rows = rq.Sobol(directions=saved(content)).directions
    except ValueError as error:
        assert str(error).startswith("directions")
    else:
        x = rq.Sobol(len(rows) + 1, randomization=None, directions=rows).points(64)
        assert all(t_value(column[:, None], 2) == 0 for column in x.T)
