import bz2
import gzip
import lzma
from pathlib import Path

import pytest
import zstandard
from helpers import make_file, read

import dnacodec


def test_streams_of_any_kind_may_follow_each_other():
    parts = (
        lzma.compress(b"AC\n"),
        bytes(4),
        bz2.compress(b"GT\n" * 500_000),
        gzip.compress(b"TT\n" * 500_000),
    )
    assert read(make_file(b"".join(parts))) == (["AC"] + ["GT"] * 500_000 + ["TT"] * 500_000, [])


@pytest.mark.parametrize(
    "compress",
    [gzip.compress, lzma.compress, zstandard.compress, lambda data: bz2.compress(data, 1)],
)
def test_a_cut_off_compressed_file_gives_its_whole_records(compress):
    dnacodec.pack(make_file(100_000), "a.fasta")
    packed = compress(Path("a.fasta").read_bytes())
    found, warnings = read(make_file(packed[: len(packed) * 3 // 4]))
    assert len(found) > 250 and found == read("a.fasta")[0][: len(found)]
    assert "cut off" in warnings[0]
