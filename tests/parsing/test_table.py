"""The table reader gives the numbers that were saved, or names the line that it cannot read."""

import numpy as np
import pytest

from sasmodels_polyhedron.parsing.blocks import scan
from sasmodels_polyhedron.parsing.table import read_table

ROWS = [[0.5, -1.25, 3.0], [1.5, 2000.0, 0.004], [2.5, 0.0, 7.0]]


@pytest.mark.parametrize(
    "text",
    [
        "0.5 -1.25 3\n1.5 2e3 .004\n2.5 0 7.",
        "0.5\t-1.25\t3\r1.5\t2000\t0.004\r2.5\t0\t7\r",
        "0.5,-1.25,3\r\n1.5,2000,0.004\r\n\r\n2.5,0,7\r\n,,\r\n",
        "0.5, -1.25, 3,\n1.5, 2000, 0.004,\n2.5, 0, 7,\n",
        "sep=;\nx;y;z\n0,5;-1,25;3\n1,5;2000;0,004\n2,5;0;7\n;;\n",
        "0,5 -1,25 3\n1,5 2,0E+03 0,004\n2,5 0 7",
        "0,5, -1,25, 3\n1,5, 2000, 0,004\n2,5, 0, 7",
        '"x","y","z"\n"0,5","-1,25","3"\n"1,5","2000","0,004"\n"2,5","0","7"',
        "# 1 2 3\nMy sample, run 12\n3\n0.5 −1.25 3 # first\n% 4 5 6\n1.5 2D3 4d-3\n2.5 0 7\nEND",
        "0.5\t\t-1.25\t3\n1.5\t2000\t\t0.004\n  2.5 0\t7",
        "0.5\t\t-1.25\t\t3\n1.5\t\t2000\t\t0.004\n2.5\t\t0\t\t7",
        ",x,y,z\n0,0.5,-1.25,3\n1,1.5,2000,0.004\n2,2.5,0,7",
        "x,y,z,remark\n0.5,-1.25,3,checked\n1.5,2000,0.004,\n2.5,0,7,run 2",
        ";0.5;-1.25;3\n;1.5;2000;0.004\n;2.5;0;7",
        "|x|y|z|\n|---|---|---|\n| 0.5 | -1.25 | 3 |\n| 1.5 | 2000 | 0.004 |\n| 2.5 | 0 | 7 |",
    ],
)
def test_every_spelling_gives_the_same_numbers(text):
    assert read_table(text, "t").values.tolist() == ROWS


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("missing", ["NAN", "-nan", "", "#N/A", "inf", "1.#QNAN", "1e999"])
def test_a_missing_value_keeps_its_place(separator, missing):
    rows = [["1", "2", "3"], ["4", missing, "6"], ["7", "8", missing]]
    table = read_table("\n".join(separator.join(row) for row in rows), "t")
    np.testing.assert_array_equal(table.values, [[1, 2, 3], [4, np.nan, 6], [7, 8, np.nan]])


def test_lines_names_and_header():
    table = read_table("Title\n# q (1/nm)  I (1/cm)\n\n1 2\n# gap\n3 4\n", "t")
    assert table.lines.tolist() == [4, 6]
    assert table.names == ("q(1/nm)", "I(1/cm)")
    assert table.header.startswith("Title")


def test_a_row_of_units_joins_the_names():
    assert read_table("q\tI\n1/nm\t1/cm\n1\t2\n3\t4", "t").names == ("q 1/nm", "I 1/cm")


def test_numbers_in_a_header_are_reported():
    rows = "".join(f"{i} {i}\n" for i in range(30))
    table = read_table(f"wavelength distance\n1.54 1200\nq I\n{rows}", "t")
    assert table.values.shape == (30, 2)
    assert table.skipped == (2,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("just words\n", "no rows"),
        ("1 2 3\n4 5\n7 8 9", "line 2: 2 values, where the other rows have 3"),
        ("1 2 3\n4 5 6\n7", "line 3: 1 value,"),
        ("1 2\n4 5 6\n7 8 9", "line 1: 2 values"),
        ("1 2 3\n4 5 6 7\n7 8 9", "line 2: 4 values"),
        ("1 2 3\n4 5x 6\n7 8 9", "line 2: '5x' is not a number"),
        ("1.O 2 3\n4 5 6\n7 8 9", "line 1: '1.O' is not a number"),
        ("1 2 3\n4 5 6\n7 8 oops", "line 3: 'oops' is not a number"),
        ("1 2 3\n4 5 6\n7 8 9 my best point", "line 3: 'my' is not a number"),
        ("1 2\n3 4\nsecond frame\n5 6\n7 8", "line 3: 'second frame' interrupts"),
        ("1;1.234,5\n2;3,5\n3;4,5", "line 1.*thousands"),
        ("1\t1,234\n2\t3.5\n3\t4.5", "line 1.*decimal mark"),
        ("1\t1,234\n2\t3\n3\t4", "line 1.*may be a decimal mark"),
    ],
)
def test_errors_name_the_line_and_the_cause(text, message):
    with pytest.raises(ValueError, match=f"^file.txt.*{message}"):
        read_table(text, "file.txt")


CURVE = "".join(f"{i / 100} {50 - i} 0.5\n" for i in range(1, 13))


@pytest.mark.parametrize(
    "title",
    ["25 C, 0.5 mM, 10 s", "20240312 1432 25", "2024-03-12 1432 25", "0.1 25 10", "12 3", "1 2 x"],
)
def test_a_title_may_hold_numbers(title):
    table = read_table(f"{title}\n{CURVE}", "t")
    assert table.lines.tolist() == list(range(2, 14))
    assert (table.skipped, table.header) == ((1,), title)


@pytest.mark.parametrize("row", ["0.005 5x 0.5", "0.0O5 50 0.5", "0.005 50"])
def test_a_damaged_first_row_is_no_title(row):
    with pytest.raises(ValueError, match="line 1"):
        read_table(f"{row}\n{CURVE}", "t")


def test_a_title_within_the_table_is_an_error():
    with pytest.raises(ValueError, match="line 2"):
        read_table(f"0.005 50 0.5\n25 C, 0.5 mM, 10 s\n{CURVE}", "t")


LONG = np.random.default_rng(0).normal(size=(1500, 3)).round(5)


def long_lines(separator=" ", mark=".", end=""):
    return [separator.join(map(str, row)).replace(".", mark) + end for row in LONG.tolist()]


@pytest.mark.parametrize(
    "layout", [(" ",), ("\t", ".", "\t"), (",",), (", ", ".", ","), (";", ","), ("\t", ","), ("|",)]
)
def test_long_tables_keep_their_rows_and_lines(layout):
    lines = ["title", *long_lines(*layout), "the end"]
    lines[500:500] = [""]
    lines[1000:1000] = ["# remark"]
    table = read_table("\n".join(lines), "t")
    np.testing.assert_array_equal(table.values, LONG)
    assert table.lines.tolist() == [n for n in range(2, 1504) if n not in (501, 1001)]
    assert (table.header, table.footer) == ("title", "the end")


def test_most_of_a_long_table_is_read_in_blocks():
    lines, blocks = scan("\n".join(long_lines() * 10), "t", in_blocks=True)
    assert len(lines) < 500 < 14_000 < sum(len(block.values) for block in blocks)


@pytest.mark.parametrize("separator", [",", "\t"])
@pytest.mark.parametrize("missing", ["", "inf", "#N/A"])
def test_a_missing_value_deep_in_a_long_table(separator, missing):
    lines = long_lines(separator)
    lines[700] = separator.join(["1", missing, "3"])
    np.testing.assert_array_equal(read_table("\n".join(lines), "t").values[700], [1, np.nan, 3])


@pytest.mark.parametrize("row", ["1 2", "1 2 3 4", "1 2x 3", "1 2,5 3", "1 1_000 3", "next frame"])
def test_a_damaged_row_deep_in_a_long_table(row):
    lines = long_lines()
    lines[700] = row
    with pytest.raises(ValueError, match="line 701"):
        read_table("\n".join(lines), "t")
