"""Format 2 from end to end: what is repaired becomes address for what is left."""

import io
import random
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import make_file, read_fasta, restored_files, survives

import dnacodec
from dnacodec.codes import reed_solomon
from dnacodec.diagnosis import explanation
from dnacodec.format.blocks import Received
from dnacodec.format.layout import Level
from dnacodec.outer.levels import LevelRepair


def test_each_level_needs_less_than_the_one_before():
    survives(60_000, {"break_rate": 0.009, "mix": True}, profile="tube-harsh")
    (block,) = dnacodec.verify("damaged.fasta", plot="p.svg").blocks
    costs = [(level.erased + 2 * level.corrected) / level.symbols for level in block.levels]
    assert costs == sorted(costs, reverse=True) and costs[0] > 0.1 and costs[4] < 0.02
    assert block.margin == min(level.margin for level in block.levels) > 0.1
    assert "found in round 4" in Path("p.svg").read_text()


def test_a_failure_names_the_level_that_is_stuck_on_request():
    with pytest.raises(dnacodec.DamageError, match=r"^too much damage") as caught:
        survives(60_000, {"break_rate": 0.02, "mix": True}, profile="tube-harsh")
    assert explanation.shortfall(caught.value.report).startswith("level 0 of block 0 has")


def test_single_codewords_are_salvaged_and_one_with_nothing_to_spare_stays_unknown():
    sent = reed_solomon.encode(np.arange(30, dtype=np.uint16), 3, 4)
    erased = np.isin(np.arange(42), [0, 3, 6, 9, 12, 1, 4, 7, 10, 2])  # 5, 4 and 1 of them
    repair, received = LevelRepair(Level(0, 1, 42, 3, 4), 0), Received(sent * ~erased, erased)
    repair.repair(received, singly=False)
    assert not len(repair.reveal())
    repair.repair(received, singly=True)
    assert repair.reveal().tolist() == list(range(2, 42, 3)) and not repair.is_repaired
    assert (repair.symbols[1::3] == sent[1::3]).all()


@pytest.mark.parametrize("name", ["a.fasta", "a.txt"])
def test_a_sequence_file_that_is_cut_off_gives_its_whole_files(several_blocks, name):
    dnacodec.convert(several_blocks / "a.dnac", name)
    text = Path(name).read_bytes()
    Path(name).write_bytes(text[: len(text) * 6 // 10])
    with pytest.raises(dnacodec.DamageError, match="cut off"):
        dnacodec.unpack(name, "out", partial=True)
    assert restored_files(several_blocks) == ["0", "1", "2"]


def test_a_constrained_leaf_of_two_words():
    code = {"profile": "oligo", "d_sec": 69, "strand_length": 160, "redundancy": 0.03}
    assert survives(40_000, {"loss": 0.02, "mix": True}, **code).archive.density > 1.62
    for _, strand in read_fasta("damaged.fasta"):
        assert len(strand) == 160 and 72 <= strand.count("G") + strand.count("C") <= 88
        assert not any(4 * base in strand for base in "ACGT")
    with pytest.raises(dnacodec.UsageError, match="d_sec=32 in format 1"):
        dnacodec.pack("data", "b.dnac", format_version=1, **code)


def test_the_code_is_fitted_to_the_size_and_a_long_stream_is_warned_of(monkeypatch):
    small = dnacodec.pack(make_file(50_000), "a.dnac").archive
    large = dnacodec.pack(make_file(1_700_000), "b.dnac").archive
    assert small.profile == large.profile == "tube" and small.levels[0] < large.levels[0]
    monkeypatch.setattr(sys.modules["dnacodec.commands.packing"], "PIPE_SIZE", 1 << 20)
    stream = io.BytesIO(random.Random(1).randbytes(2_000_000))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(stream))
    (warning,) = dnacodec.pack("-", "c.dnac").warnings
    assert "fitted to a stream of up to 1 MiB" in warning
