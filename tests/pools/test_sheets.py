import pytest
from helpers import CLEAN, make_file, read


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
