import pytest
from helpers import CLEAN, as_text, make_file, read

import dnacodec
from dnacodec.seqio.file_sources import FileSources


@pytest.mark.parametrize(
    "sheet",
    [
        "#,Primer,Sequence\n1,{p},{s}\n",
        "Name,Primer,Oligo\na,{p},{s}\n",
        "Seq,Sequence\n2,{s}\n",
        "Name,Sequence\n# a comment\n#1,{s}\nName,Sequence\n",
        "Name,Oligo\na,5'-{s}-3'\n",
        "{s};50,1;60,2\n",
        "a, b, c\t{s}\n",
        '"Name", "Sequence", "Notes"\n"a", "{s}", "two\nlines"\n',
        '"{s}"\n',
        "1\t{s:.20}\t{t}\n",
    ],
)
def test_more_sheets(sheet):
    content = sheet.format(s=CLEAN[0], t=CLEAN[0][20:], p="ACACGACGCTCTTCCGATCT")
    assert read(make_file(content.encode())) == (CLEAN[:1], [])


def test_a_sheet_cut_off_in_its_last_row():
    found, warnings = read(make_file(b"Name,Sequence\na,ACGT\nb"))
    assert found == ["ACGT"] and "cut off" in warnings[0]


def read_sheet(sheet):
    content = sheet.format(*CLEAN, p="ACACGACGCTCTTCCGATCT")
    return read(make_file(content.encode()))


@pytest.mark.parametrize(
    ("cell", "before", "after"),
    [
        ("/5Phos/{0}/3AmMO/", "", ""),
        ("A*C*{0}*G", "AC", "G"),
        ("[Phos]{0}[BtnTg]", "", ""),
        ("5'-/5Biosg/{0}-3'", "", ""),
        ("+A/iMe-dC//iSp18//ideoxyU/{0}", "ACT", ""),
    ],
)
@pytest.mark.parametrize("sheet", ["Name,Sequence\na,CELL\n", "a;CELL;25nm\n", "CELL\n"])
def test_modification_codes(sheet, cell, before, after):
    assert read_sheet(sheet.replace("CELL", cell)) == ([before + CLEAN[0] + after], [])


@pytest.mark.parametrize(
    "sheet",
    [
        "Name,Primer sequence,Oligo sequence\na,{p},{0}\nb,{p},{1}\n",
        "Name,Sequence,Insert\na,ACGTACGT,{0}\nb,ACGTACGA,{1}\n",
        "Sequence,Construct\n{0},{2}\n{1},{2}\n",
        "Sequence 1,Sequence 2\n{0},{1}\n",
        "Name,Sequence,Name,Sequence\na,{0},b,{1}\n",
        "Name,Sequence,Length\na,{0},70\nb,{1},45\nTotal,2 oligos,115\n",
        "Name,Length,Sequence\na,70,{0}\nb,45,{1}\nGrand total:,115\n",
        "Sequence,Price\n{0},3\n{1},2\nSum,5\n",
        "Name,Sequence\nTotal 1,{0}\nTotal 2,{1}\n",
        'Name,Sequence\n"a, 1","{0}\nb,{1}\n',
        'Name,Sequence\n"a,{0}\nb,{1}\n',
        'Name,Sequence\na,"{0}\nb,{1}"\n',
        'Name,Sequence,Note\na,{0},"5 inch\nb,{1},6 inch"\n',
        'Name,Note,Sequence\na,"two\nlines",{0}\nb,,{1}\n',
    ],
)
def test_several_columns_totals_and_stray_quotes(sheet):
    assert read_sheet(sheet) == (CLEAN[:2], [])


def test_a_stray_quote_in_a_long_sheet():
    sheet = 'Name,Sequence,Note\na,{0},"open\n' + "b,{1},\n" * 30_000
    sources = FileSources(make_file(sheet.format(*CLEAN).encode()))
    assert sum(pool.fragments for pool in sources.items()) == 30_001 and not sources.warnings


def test_a_long_run_of_spaces_is_no_sequence():
    with pytest.raises(dnacodec.FormatError, match="line 1"):
        read_sheet("5" + " " * 100_000 + "x\n")


def test_a_sequence_that_is_wrapped_in_its_cell():
    assert read_sheet('Sequence,Name\n"{0}\n{1}",a\n') == ([CLEAN[0] + CLEAN[1]], [])


def test_each_column_has_its_own_labels():
    sheet = "Name,Sequence,Name,Sequence\nstrand=1,{},strand=2,{}\n".format(*CLEAN)
    assert as_text(FileSources(make_file(sheet.encode())).items()) == [(1, CLEAN[0]), (2, CLEAN[1])]


def test_bad_rows_are_counted():
    found, warnings = read_sheet('Name,Sequence,Note\na,{0},"two\nlines"\nb\nc,to do\nd,{1}\n')
    assert found == CLEAN[:2]
    assert warnings == [
        "data: skipped 2 bad records, first at line 4: this row has no sequence column"
    ]


@pytest.mark.parametrize("sheet", ["Name,Sequence\n", "Name;Oligo\n", "Name,Sequence\n,\n"])
def test_a_title_row_alone_has_no_sequences(sheet):
    with pytest.raises(dnacodec.FormatError, match="no sequence"):
        read_sheet(sheet)


@pytest.mark.parametrize("name", ["oligo_{} ", "A{}   ", "plate 1, well {} "])
def test_a_name_and_a_sequence_on_each_line(name):
    text = "".join(f"{name.format(n)}{sequence}\n" for n, sequence in enumerate(CLEAN))
    assert read(make_file(text.encode())) == (CLEAN, [])
