from itertools import combinations
from pathlib import Path

import primer3
import pytest
from helpers import make_file, reverse_complement
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.design import primer_sheets

PAIRS = dnacodec.primers(30).pairs
PRIMERS = [primer for pair in PAIRS for primer in (pair.forward, pair.reverse)]
GOOD, OTHER = PRIMERS[:2]


def test_designed_pairs_pass_the_check_and_depend_on_the_seed_alone(cli):
    assert cli("primers --count 30 -o a.csv")[0] == cli("primers --check a.csv")[0] == 0
    assert [tuple(vars(pair).values()) for pair in PAIRS] == primer_sheets.load("a.csv")
    assert cli("primers --count 30")[1] == Path("a.csv").read_text()
    assert dnacodec.primers(30, seed=1).pairs != PAIRS


def test_primer3_finds_them_good():
    assert all(55 < primer3.calc_tm(primer) < 62 for primer in PRIMERS)
    # In cal/mol: the usual limits are −2000 for a hairpin, and −9000 for a dimer within one PCR.
    assert all(primer3.calc_hairpin(primer).dg > -2000 for primer in PRIMERS)
    assert all(primer3.calc_homodimer(primer).dg > -9000 for primer in PRIMERS)
    assert all(primer3.calc_heterodimer(pair.forward, pair.reverse).dg > -9000 for pair in PAIRS)
    assert all(primer3.calc_heterodimer(*two).tm < 35 for two in combinations(PRIMERS, 2))


@pytest.mark.parametrize(
    ("pair", "fault"),
    [
        ("ACG,TTG", "forward: its length is 3 nt"),
        (f"{GOOD},{'AT' * 8}GCGC", "reverse: its GC share is 20%"),
        (f"AAAAA{GOOD[5:]},{OTHER}", "run of"),
        (f"{GOOD[:15]}GCCGC,{OTHER}", "3′ end"),
        (f"GAATTC{GOOD[6:]},{OTHER}", "self-complementary"),
        (f"CATGACTAGCGT{GOOD[12:]},{OTHER}", "marks the header strands"),
        (f"{GOOD},{OTHER}{GOOD[:10]}", "melting temperatures differ"),
        (f"{GOOD},{GOOD}", "they are the same"),
        (f"{GOOD},{GOOD[:9]}{reverse_complement(GOOD[9])}{GOOD[10:]}", "Hamming distance is 1"),
        (f"{GOOD},{reverse_complement(GOOD[:12])}{OTHER[12:]}", "complementary in over 10"),
    ],
    ids=lambda value: value[-20:] if " " in value else "",
)
def test_each_broken_rule_is_named(cli, pair, fault):
    status, out, error = cli(f"primers --check {pair}")
    assert status == 1 and fault in out and error.count("\n") == 1


def test_pack_warns_of_faults_and_goes_on():
    options = {"profile": "decay", "force": True}
    (warning,) = dnacodec.pack(make_file(), "a.dnac", primers="ACG,TTG", **options).warnings
    assert "length is 3 nt" in warning
    assert not dnacodec.pack("data", "a.dnac", primers=(GOOD, OTHER), **options).warnings


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_sheet_as_a_spreadsheet_saves_it(encoding, delimiter):
    text = f"Note,reverse,Name,Forward\r\nx,{OTHER.lower()},one, {GOOD} \r\n,,,\r\n"
    sheet = make_file(text.replace(",", delimiter).encode(encoding))
    assert primer_sheets.load(sheet) == [("one", GOOD, OTHER)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [("a,b", "columns Name, Forward"), ("Name,Forward,Reverse\n\nx,ACGT,AXGT", "line 3: Reverse")],
)
def test_a_bad_sheet_is_refused(content, cause):
    with pytest.raises(dnacodec.FormatError, match=cause):
        primer_sheets.load(make_file(content.encode()))


@given(st.binary(max_size=40) | st.text('ACGT,;"\n\0x', max_size=60).map(str.encode))
def test_fuzzed_sheets(rows):
    try:
        assert dnacodec.primers(check=make_file(b"Name,Forward,Reverse\n" + rows, "a.csv")).pairs
    except dnacodec.FormatError as error:
        assert str(error).startswith("a.csv") and str(error).isprintable()


@pytest.mark.slow
@given(st.data(), st.text('ACGTNacgt,;"=\n\t\0 é', max_size=12))
def test_fuzzed_sheets_are_refused_by_pack_or_give_a_record_that_can_be_read(data, text):
    rows = ["Name,Forward,Reverse", *(",".join(vars(pair).values()) for pair in PAIRS[:3])]
    sheet = "\n".join(rows)
    start, length = data.draw(st.integers(0, len(sheet))), data.draw(st.integers(0, 25))
    make_file((sheet[:start] + text + sheet[start + length :]).encode(), "a.csv")
    options = {"profile": "oligo", "primer_set": "a.csv", "record": "a.json", "force": True}
    try:
        report = dnacodec.pack(make_file(10), "a.dnac", **options)
    except dnacodec.DnacodecError as error:
        assert str(error).isprintable()
    else:
        assert dnacodec.list("a.json").sets == report.sets
