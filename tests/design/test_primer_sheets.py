import gzip
import json
from pathlib import Path

import openpyxl
import pytest
from helpers import make_file, read, reverse_complement
from hypothesis import given
from hypothesis import strategies as st

import dnacodec

PAIRS = [tuple(vars(pair).values()) for pair in dnacodec.primers(3).pairs]
_, FORWARD, REVERSE = PAIRS[0]
TITLES = "Name,Forward,Reverse\n"


def rows(template):
    return "".join(template.format(n=n, f=f, r=r, c=reverse_complement(r)) for n, f, r in PAIRS)


def pairs_in(check):
    return [tuple(vars(pair).values()) for pair in dnacodec.primers(check=check).pairs]


PLAIN, SINGLES = rows("{n},{f},{r}\n"), rows("{n}_F,{f}\n{n}_R,{r}\n")
FORMS = {
    "longer titles": "Pair,Rev primer (5'-3'),ForwardPrimer\n" + rows("{n},{r},{f}\n"),
    "numbered titles": "Name,Primer 1,Primer 2\n" + PLAIN,
    "more columns": "Well,Name,Fwd Tm,Fwd seq,Rev Tm,Rev seq,Reverse complement\n"
    + rows("A1,{n},58,{f},59,{r},{c}\n"),
    "a caption": "Primers for tube 1, forward and reverse\n\n" + TITLES + PLAIN,
    "notes": TITLES + "# lot 7,a,b\n" + PLAIN + TITLES + "Total,3,3\nOrdered in May\n",
    "quotes": "Name,Note,Forward,Reverse\n" + rows('"{n}","a,\nb","{f}","{r}"\n'),
    "stray quotes": "Name,Forward,Reverse,Note\n" + rows('{n},{f},{r},"dry\n'),
    "no titles": rows("{n}\t{f}\t{r}\n"),
    "no names": rows("{f};{r}\n"),
    "empty names": TITLES + rows(",{f},{r}\n"),
    "spaces": rows("{n}  {f} {r}\n"),
    "one in a row": "Name,Sequence,Scale\n" + rows("{n}_F,{f},25nm\n{n}_R,{r},25nm\n"),
    "sides apart": rows("{n}-rev\t{r}\n") + rows("{n} Fwd\t{f}\n"),
    "a plate": "Row,Name,Sequence\n" + rows("F,{n}F,{f}\nF,{n}R,{r}\n"),
    "a column of sides": "Gene,Direction,Primer\n" + rows("{n},Forward,{f}\n{n},Reverse,{r}\n"),
    "fasta": "; lot 7\n" + rows(">{n}_F 20 nt\n{f}\n\n>{n} reverse\n{r}\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_pairs(form):
    assert pairs_in(make_file(FORMS[form].encode())) == PAIRS


def test_a_sheet_may_be_compressed_or_in_windows_1252():
    text = (TITLES + rows("é{n},5’-{f}-3’,{r}\xa0\n")).encode("cp1252")
    expected = [("é" + name, *primers) for name, *primers in PAIRS]
    assert pairs_in(make_file(text, "a,b")) == pairs_in(make_file(gzip.compress(text))) == expected
    with pytest.raises(dnacodec.FormatError, match="cut off"):
        pairs_in(make_file(gzip.compress(text)[:-20]))


def test_the_worksheets_of_a_workbook_are_read_in_turn():
    book = openpyxl.Workbook()
    book.active.append(["Ordered in May"]), book.create_sheet("Empty")
    for side in 1, 2:
        sheet = book.create_sheet()
        for pair in PAIRS:
            sheet.append([f"{pair[0]}_{' FR'[side]}", pair[side], 25])
    book.save("a.xlsx")
    assert pairs_in("a.xlsx") == PAIRS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SINGLES + f"x_F,{FORWARD}", "line 7: the pair 'x' has no reverse primer"),
        (f"pair1_F,{REVERSE}\n" + SINGLES, "line 2: the pair 'pair1' has a second forward"),
        (rows("{n},{f}\n"), "line 1: .* end its name in _F or _R"),
        (rows(">{n}\n{f}\n"), "line 1: .* end its name in _F or _R"),
        (rows("{n},{f},{r},{c}\n"), "unclear which columns"),
        (rows("{n}_R,{r},{c}\n"), "unclear which columns"),
        ("Name,Forward,Reverse complement\n" + rows("{n},{f},{c}\n"), "unclear which columns"),
        ("Name,Fwd A,Fwd B,Rev\n" + rows("{n},{f},{c},{r}\n"), "unclear which columns"),
        (TITLES + f"x,{FORWARD},\n" + PLAIN, "line 2: Reverse has 0 nt"),
        (f"x,I{FORWARD},{REVERSE}\n" + PLAIN, "line 1: Forward has 'I'"),
    ],
    ids=range(10),
)
def test_what_is_unclear_is_refused(text, cause):
    with pytest.raises(dnacodec.FormatError, match=cause):
        pairs_in(make_file(text.encode()))


SPELLINGS = {
    "primes": lambda bases: f"5'-{bases}-3'",
    "typeset": lambda bases: f"5′ – {bases} – 3’",
    "modified": lambda bases: f"5'-/5Phos/{bases[:-2]}+{bases[-2]}*{bases[-1]}[BHQ1]-3'",
    "modified base": lambda bases: bases.replace("C", "/iMe-dC/"),
    "invisible": lambda bases: f"\u2060{bases[:9]}\xad{bases[9:]}\u200b",
    "rna": lambda bases: " ".join(bases.replace("T", "U").lower()),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_is_read_wherever_primers_are_given(spelling):
    spelt = ",".join(map(SPELLINGS[spelling], (FORWARD, REVERSE)))
    assert pairs_in(spelt) == [("", FORWARD, REVERSE)]
    assert pairs_in(make_file(f"{TITLES}pair1,{spelt}".encode())) == PAIRS[:1]
    packed = dnacodec.pack(make_file(10), "a.dnac", profile="oligo", primers=spelt).archive
    assert packed.primers == f"{FORWARD},{REVERSE}"
    assert dnacodec.degrade("a.dnac", "b.txt", pcr=spelt, seed=1).fragments == packed.strands


def test_an_order_sheet_may_have_invisible_characters_too():
    sheet = make_file(f"Name,Sequence\na,{FORWARD}\u200b{REVERSE}\n".encode())
    assert read(sheet) == ([FORWARD + REVERSE], [])


@pytest.mark.parametrize(
    ("primer", "named"),
    [
        ("ACGIT", "'I'"),
        ("ACGNT", "'N'"),
        ("\u0410CGT", "'\u0410' (U+0410)"),
        ("AC\x1bGT", "'\\x1b'"),
        ("AC/ideoxyI/GT", "'/ideoxyI/'"),
        ("[A/G]CGT", "'[A/G]'"),
        ("3'-ACGT-5'", "'3'"),
    ],
)
def test_what_is_refused_is_named(cli, primer, named):
    status, _, error = cli(["primers", "--check", f"{FORWARD},{primer}"])
    assert status == 2 and f"the reverse primer has {named}:" in error


def test_a_record_has_no_path_for_the_name_of_a_pair():
    sheet = make_file(FORMS["empty names"].encode(), "a.csv")
    dnacodec.pack(make_file(10), "a.dnac", profile="oligo", primer_set=sheet, record="a.json")
    assert [tuple(p.values()) for p in json.loads(Path("a.json").read_text())["pairs"]] == PAIRS


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.XLSX", b"PK"), ("a.tsv", b"Name\t"), ("a.fasta", b">pair1_F\n"), ("a.txt", b"Name,")],
)
def test_the_extension_chooses_the_form(name, start):
    dnacodec.primers(3, name)
    assert Path(name).read_bytes().startswith(start) and pairs_in(name) == PAIRS


@pytest.mark.parametrize("name", ["a.xls", "a.json", "a.csv.gz"])
def test_another_extension_is_refused(cli, name):
    status, _, error = cli(f"primers --count 3 -o {name}")
    assert status == 2 and ".xlsx" in error and not Path(name).exists()


@given(st.sampled_from(list(FORMS.values())), st.data(), st.text('AF_R>,;"\n\t\0 /5é', max_size=8))
def test_fuzzed_forms(form, data, text):
    start, length = data.draw(st.integers(0, len(form))), data.draw(st.integers(0, 25))
    try:
        pairs = pairs_in(make_file((form[:start] + text + form[start + length :]).encode()))
    except dnacodec.FormatError as error:
        assert str(error).startswith("data") and str(error).isprintable()
    else:
        assert pairs and all(set(forward + reverse) <= set("ACGT") for _, forward, reverse in pairs)
