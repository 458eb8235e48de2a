import gzip
import struct
import zlib

import dnaio
import pytest
from bam import HEADER, bgzf_members, record
from helpers import CLEAN, as_text, make_file, read, reverse_complement
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.seqio.file_sources import FileSources

RECORDS = b"".join(map(record, CLEAN))


@pytest.mark.slow
def test_unaligned_reads_are_those_that_dnaio_finds(source):
    path = source(b"".join(bgzf_members(HEADER + RECORDS, 100)))
    with dnaio.open("data") as reads:
        assert [read.sequence for read in reads] == CLEAN
    assert read(path) == (CLEAN, [])


def test_each_aligned_read_comes_once_as_it_was_sequenced():
    records = [
        record(CLEAN[0], 0, b"strand=7"),
        record(CLEAN[0], 256),
        record(reverse_complement(CLEAN[1]), 16),
        record(CLEAN[1][:9], 2048),
        record("", 0),
    ]
    sources = FileSources(make_file(gzip.compress(HEADER + b"".join(records))))
    assert as_text(sources.items()) == [(7, CLEAN[0]), (-1, CLEAN[1])]
    assert sources.has_reads and not sources.warnings


def test_a_missing_end_marker_is_warned_of():
    def block(content):
        packed = zlib.compress(content, wbits=-15)
        start = bytes.fromhex("1f8b08040000000000ff060042430200")
        trailer = struct.pack("<II", zlib.crc32(content), len(content))
        return start + struct.pack("<H", len(packed) + 25) + packed + trailer

    cut = block(b"BAM\1" + bytes(8) + RECORDS)
    assert read(make_file(cut + block(b""))) == (CLEAN, [])
    assert read(make_file(cut)) == (CLEAN, ["data has no end marker, so it may be cut off"])


def test_bases_that_are_written_as_equals_signs_are_refused():
    with pytest.raises(dnacodec.FormatError, match="written as ="):
        read(make_file(b"BAM\1" + bytes(8) + record("====A====", flags=0)))


def test_records_may_span_blocks():
    sources = FileSources(make_file(HEADER + RECORDS * 4000))
    assert sum(pool.fragments for pool in sources.items()) == 16_000 and not sources.warnings


def test_a_cut_off_file_gives_its_whole_records():
    found, (warning,) = read(make_file(gzip.compress(HEADER + RECORDS[:-5])))
    assert found == CLEAN[:3] and "cut off after record 3" in warning


@pytest.mark.parametrize("size", [0, 3, 1 << 31])
def test_a_record_with_a_wrong_size_costs_only_itself(size):
    bad = struct.pack("<I", size) + record("ACGT")[4:]
    found, (warning,) = read(make_file(HEADER + RECORDS + bad + RECORDS))
    assert found == CLEAN * 2 and "1 bad record, first at record 5" in warning


def test_reading_goes_on_after_a_damaged_member():
    members = bgzf_members(HEADER + RECORDS * 100, 5000)
    members[3] = members[3][:10] + b"\xff" * 50
    found, warnings = read(make_file(b"".join(members)))
    assert set(found) == set(CLEAN) and 360 < len(found) < 400
    assert "cannot be decompressed in 1 place" in warnings[0]


@pytest.mark.parametrize("header", [b"\xff" * 4, bytes(4) + b"\xff" * 4])
def test_huge_declared_sizes(header):
    with pytest.raises(dnacodec.FormatError, match="cut off before its first record"):
        read(make_file(b"BAM\1" + header + RECORDS))


@given(st.data(), st.sampled_from([bytes, gzip.compress]))
def test_fuzzed_bam(read_or_refused, data, wrap):
    read_or_refused(HEADER + RECORDS, data, wrap)
