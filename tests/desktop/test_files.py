"""The workbook and the frames, as other programs read them."""

import re
import zipfile

import openpyxl
import pytest
from conftest import ODD_NAMES, PRIVATE, table
from PIL import Image, ImageSequence


def test_the_workbook_has_the_tables_with_ids_as_text(odd):
    book = openpyxl.load_workbook(odd / "report.xlsx")
    assert book.sheetnames == [
        "tracts",
        "series",
        "left_out",
        "areas",
        "area_weeks",
        "risk",
        "Notas",
    ]
    header, *rows = book["tracts"].iter_rows()
    assert [row[0].value for row in rows[:6]] == list(ODD_NAMES.values())
    for row, expected in zip(rows, table(odd / "tracts.csv"), strict=True):
        assert [cell.value for cell in header] == list(expected)
        assert (row[0].data_type, row[0].number_format) == ("s", "@")
        assert row[5].value == pytest.approx(float(expected["capacity"]))
    notes = [row[0].value for row in book["Notas"].iter_rows()]
    assert "next_ratio" in notes and {cell.value for cell in header} <= set(notes)
    assert book["left_out"]["A2"].value == "@gone"
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f"]


def test_no_csv_cell_is_a_formula(odd):
    cells = {cell for path in odd.glob("*.csv") for row in table(path) for cell in row.values()}
    assert {"'=1+1", "'@gone", 'A&B "x"'} <= cells
    texts = [cell for cell in cells if not re.fullmatch(r"-[\d.]+(e-?\d+)?", cell)]
    assert not [cell for cell in texts if cell.startswith(("=", "+", "-", "@"))]


def test_columns_that_are_not_used_reach_no_output(odd):
    contents = [path.read_bytes() for path in odd.rglob("*") if path.is_file()]
    book = zipfile.ZipFile(odd / "report.xlsx")
    everything = b"".join(contents + [book.read(name) for name in book.namelist()])
    assert b"330455705060001" in everything
    assert not [text for text in PRIVATE if text.encode() in everything]


def test_the_animation_is_each_weeks_picture_in_order(sample):
    weeks = [week["week"] for week in table(sample / "series.csv")]
    animation = ImageSequence.Iterator(Image.open(sample / "frames/animation.gif"))
    seen = set()
    for week, frame in zip(weeks, animation, strict=True):
        pixels = Image.open(sample / f"frames/{week}.png").convert("RGB").tobytes()
        assert frame.convert("RGB").tobytes() == pixels
        seen.add(hash(pixels))
    assert len(seen) == len(weeks)
