from pathlib import Path

import pytest
from Bio import SeqIO
from helpers import PRIMERS, make_file, read, restores, write_fasta
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.format.tiles import MARKER_TEXT

PLASMID = """LOCUS       pUC                       24 bp    DNA     circular SYN 01-JAN-1980
DEFINITION  Something that
            takes two lines.
FEATURES             Location/Qualifiers
     misc_feature    1..4
                     /note="ORIGIN"
ORIGIN
        1 acgtacgtac gtacgtacgt ggcc
//
"""


def test_primers_and_header_are_marked_where_they_lie():
    dnacodec.pack(make_file(3000), "order.gb", profile="long", primers=PRIMERS)
    records = list(SeqIO.parse("order.gb", "genbank"))
    assert [str(each.seq) for each in records] == read("order.gb")[0]
    marked = [
        (feature.qualifiers["label"][0], str(feature.extract(each.seq)))
        for each in records
        for feature in each.features
    ]
    for name, primer in zip(("forward primer", "reverse primer"), PRIMERS.split(","), strict=True):
        assert [bases for label, bases in marked if label == name] == [primer] * len(records)
    tiles = "".join(bases for label, bases in marked if label == "header")
    assert tiles.count(MARKER_TEXT) * 32 == len(tiles) > 13 * 32
    restores("order.gb")


@given(st.lists(st.text("ACGT", min_size=1, max_size=130), min_size=1, max_size=4))
def test_any_sequences_come_back(sequences):
    write_fasta("a.fasta", [(f"s{n} strand={n}", each) for n, each in enumerate(sequences)])
    assert dnacodec.convert("a.fasta", "a.gb", force=True).labelled == len(sequences)
    assert dnacodec.convert("a.gb", "b.fasta", force=True).labelled == len(sequences)
    assert read("b.fasta")[0] == sequences


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_another_programs_file_is_read(newline):
    Path("a.gbk").write_text(PLASMID * 2, newline=newline)
    assert read("a.gbk") == (["ACGT" * 5 + "GGCC"] * 2, [])


def test_a_file_that_is_cut_short_gives_its_whole_records():
    Path("a.gb").write_text(PLASMID + PLASMID[:-10])
    sequences, warnings = read("a.gb")
    assert sequences == ["ACGT" * 5 + "GGCC"] and len(warnings) == 1


def test_bits_are_refused():
    with pytest.raises(dnacodec.UsageError, match="GenBank is for DNA"):
        dnacodec.pack(make_file(100), "a.gb", profile="paper")
    assert not Path("a.gb").exists()
