"""Tables as people save them."""

import datetime

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

import fracbc
from fracbc.study.data.columns import read_columns

NAMES, VALUES = ["Zeit", "µg/L"], [[0.5, 1234.5], [-2e-3, 7]]


def read(tmp_path, content, encoding="utf-8", **options):
    path = tmp_path / "data.csv"
    path.write_bytes(content.encode(encoding))
    return read_columns(path, NAMES, **{"sheet": None, "decimal": None} | options)


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "data.xlsx")
    return tmp_path / "data.xlsx"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "mac-roman"])
@pytest.mark.parametrize(
    "content",
    [
        "Zeit,µg/L\n0.5,-2e-3\n1234.5,7",
        "Säule 3; Zeit in h\r\n\r\nZeit;µg/L;Notiz\r\nh;1/L;\r\n"
        "0,5;-0,002;a\r\n;;\r\n1.234,5;7\r\nEnde\r\n",
        'sep=,\n"zeit ","µg/L"\n"0,5","-2,0E-03"\n"1 234,5",7\n',
        "# Zeit   µg/L\n  .5  -2D-3\n# a comment\n1234.5\t7\n",
        "µg/L\tZeit\r-0.002\t0.5\r+7\t1,234.5\r",
    ],
)
def test_the_same_numbers_come_from_every_spelling(tmp_path, content, encoding):
    assert_array_equal(list(read(tmp_path, content, encoding).values.values()), VALUES)


def test_missing_values_keep_their_rows(tmp_path):
    values, rows = read(tmp_path, "Zeit,µg/L\n1,\n\n2,#N/A\n3,5\n4\n")
    assert_array_equal(rows[np.isnan(values["µg/L"])], [2, 4, 6])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1;2\n2;<0.01", r"row 3, column 'µg/L', has '<0.01': a limit of detection"),
        ("1;n.d.", "row 2.*limit of detection"),
        ("1;1,234", "row 2.*decimal mark is not clear"),
        ("0,5;1,5\n1;1.234", "row 3.*not that of the other cells"),
        ("1;-9999", "row 2.*missing value"),
        ("1;2\nsecond;run\n3;4", "row 3.*not a number"),
        ("12:30;2", "row 2.*not a number"),
        ("1;2;3", "row 2 has 3 cells"),
        ("", "no numbers"),
    ],
)
def test_what_is_ambiguous_names_its_row(tmp_path, rows, message):
    with pytest.raises(ValueError, match=f"^data.csv: .*{message}"):
        read(tmp_path, f"Zeit;µg/L\n{rows}")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("#1,1,2", "row 2 starts with #"),
        ('a,1,2,"cloudy\nb,2,3,\nc,3,4,"', "row 4 ends a quotation"),
        ("a,1,2\n\nMean,1,2", "row 4 has 'Mean'"),
        ("a,1,-999.99", "missing value"),
    ],
)
def test_a_row_that_may_be_no_measurement_is_refused(tmp_path, rows, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, f"id,Zeit,µg/L,note\n{rows}")


def test_a_second_header_warns(tmp_path):
    with pytest.warns(fracbc.ModelWarning, match="after row 3"):
        assert len(read(tmp_path, "Zeit,µg/L\n1,2\nZeit,µg/L\n#DIV/0!,4").rows) == 2


def test_the_decimal_mark_can_be_named(tmp_path):
    assert read(tmp_path, "Zeit;µg/L\n1;1,234", decimal="comma").values["µg/L"] == 1.234


def test_a_wrong_name_shows_the_header(tmp_path):
    with pytest.raises(ValueError, match=r"no column is named 'Zeit'.*'Zeiten', 'µg/L'"):
        read(tmp_path, "A title\nZeiten,µg/L\n1,2")


def test_a_workbook_is_searched_for_the_columns(tmp_path):
    table = [[], [None, "A title"], [None, *NAMES], [None, 0.5, "-0,002"], [], [None, 1234.5, 7]]
    path = workbook(tmp_path, notes=[["nothing"]], first=table)
    values, rows = read_columns(path, NAMES, None, None)
    assert_array_equal([*values.values(), rows], [*VALUES, [4, 6]])

    path = workbook(tmp_path, first=table, second=[NAMES, [datetime.datetime(2020, 1, 2), 1]])
    with pytest.raises(ValueError, match="first, second all have these columns"):
        read_columns(path, NAMES, None, None)
    with pytest.raises(ValueError, match=r"row 2.*the time since the start"):
        read_columns(path, NAMES, "second", None)
