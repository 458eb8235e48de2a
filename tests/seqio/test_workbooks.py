import io
import zipfile

import openpyxl
import pytest
from helpers import CLEAN, as_text, make_file, read
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

import dnacodec
from dnacodec.seqio import workbook_parts, workbooks
from dnacodec.seqio.file_sources import FileSources

SHEET = "xl/worksheets/sheet1.xml"
STRINGS = "xl/sharedStrings.xml"
TYPES = "[Content_Types].xml"


def workbook(**sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


ORDER = workbook(Order=[["Name", "Sequence"], *enumerate(CLEAN)])
with zipfile.ZipFile(io.BytesIO(ORDER)) as order:
    PARTS = {name: order.read(name) for name in order.namelist()}


def with_part(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for part in (PARTS | {name: content}).items():
            archive.writestr(*part)
    return file.getvalue()


def test_an_order_sheet(source):
    assert read(source(ORDER)) == (CLEAN, [])


def test_every_worksheet_with_strands_is_read():
    content = workbook(
        Notes=[["Order of", 2, "plates"]],
        One=[["Plate 1"], [], [None, "Name", "Sequence"], [None, "strand=3", f"/5Phos/{CLEAN[0]}"]],
        Two=[['a, "b"\nc', CLEAN[1]], ["Total"]],
        Primers=[["Name", "Sequence"], ["forward", "ACACGACGCTCTTCCGATCT"]],
    )
    sources = FileSources(make_file(content))
    assert as_text(sources.items()) == [(3, CLEAN[0]), (-1, CLEAN[1])]
    assert sources.warnings == ["skipped 2 files that held no reads, first data/Notes"]


def test_a_bad_row_is_named_by_its_number():
    rows = [["Name", "Sequence"], ["a", CLEAN[0]], [], ["b", "?"]]
    assert "data/Order: skipped 1 bad record, first at line 4" in str(
        read(make_file(workbook(Order=rows)))[1]
    )


def test_a_title_row_alone_has_no_sequences():
    with pytest.raises(dnacodec.FormatError, match="no sequence"):
        read(make_file(workbook(Order=[["Name", "Sequence"]])))


def with_rows(rows):
    return PARTS[SHEET].replace(b"</sheetData>", rows + b"</sheetData>")


@pytest.mark.parametrize(
    ("part", "content", "cause"),
    [
        ("xl/sharedStrings.xml", b"<si/>" * 1_000_000, "expands to .* limits for a workbook"),
        (SHEET, with_rows(b'<row r="999999999999"/>'), "more than 1,000 rows"),
        (SHEET, with_rows(b"<row>" + b"<c/>" * 50_000 + b"</row>"), "too large a row"),
        (SHEET, b'<!DOCTYPE a [<!ENTITY e "laughter">]><a>&e;</a>', "XML entities"),
        ("xl/workbook.xml", b"<", "damaged workbook"),
    ],
    ids=["strings", "rows", "cells", "entities", "damage"],
)
def test_limits_and_damage(part, content, cause, monkeypatch):
    monkeypatch.setattr(workbooks, "_MAX_ROWS", 1000)
    monkeypatch.setattr(workbook_parts, "_MAX_HELD", 1 << 16)
    with pytest.raises(dnacodec.FormatError, match=cause):
        read(make_file(with_part(part, content)))


def test_rows_and_strings_that_are_done_with_are_not_held(monkeypatch):
    monkeypatch.setattr(workbook_parts, "_MAX_HELD", 1 << 15)
    rows = [[f"strand {number}", CLEAN[0]] for number in range(2000)]
    assert read(make_file(workbook(Order=rows))) == (CLEAN[:1] * 2000, [])


def test_shared_strings_that_are_done_with_are_not_held(monkeypatch):
    """openpyxl writes each string into its cell. Excel keeps them in a part of their own."""
    monkeypatch.setattr(workbook_parts, "_MAX_HELD", 1 << 15)
    listed = f'<Override PartName="/{STRINGS}" ContentType="{SHARED_STRINGS}"/></Types>'.encode()
    monkeypatch.setitem(PARTS, TYPES, PARTS[TYPES].replace(b"</Types>", listed))
    monkeypatch.setitem(PARTS, SHEET, with_rows(b'<row><c/><c t="s"><v>1999</v></c></row>'))
    strings = f"<si><t>{CLEAN[0]}</t></si>" * 2000
    content = with_part(STRINGS, f'<sst xmlns="{SHEET_MAIN_NS}">{strings}</sst>')
    assert read(make_file(content)) == ([*CLEAN, CLEAN[0]], [])


@given(st.sampled_from(sorted(PARTS)), st.data())
def test_fuzzed_workbook(read_or_refused, part, data):
    read_or_refused(PARTS[part], data, lambda content: with_part(part, content))
