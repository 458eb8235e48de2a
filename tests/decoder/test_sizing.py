"""The closing header strands are lost, and with them the archive's size."""

import pytest
from helpers import label, make_file, read_fasta, restores, write_fasta

import dnacodec

pytestmark = pytest.mark.slow


def without_closing_header(size, lost_before_it, **code):
    archive = dnacodec.pack(make_file(size), "a.fasta", **code).archive
    report = dnacodec.verify("a.fasta")
    closing = (archive.strands - sum(block.strands for block in report.blocks)) // 2
    end = archive.strands - closing - lost_before_it
    return archive, write_fasta("b.fasta", [r for r in read_fasta("a.fasta") if label(r[0]) < end])


@pytest.mark.parametrize(
    ("size", "code", "damage"),
    [
        (1_700_000, {}, {"mix": True, "break_rate": 0.002, "loss": 0.01}),
        (2_300_000, {}, {"loss": 0.02}),
        (1_600_000, {"profile": "oligo"}, {"mix": True, "loss": 0.05}),
    ],
    ids=["torn", "labelled, with a joined block", "oligos"],
)
def test_the_reads_give_the_size(size, code, damage):
    archive, strands = without_closing_header(size, 2, **code)
    dnacodec.degrade(strands, "c.fasta", seed=1, **damage)
    assert restores("c.fasta").archive == archive


def test_a_source_that_is_cut_off_is_still_called_so():
    _, strands = without_closing_header(1_700_000, 1000)
    with pytest.raises(dnacodec.DamageError, match="cut off") as error:
        dnacodec.unpack(strands, "out")
    assert error.value.report.blocks[0].restored
