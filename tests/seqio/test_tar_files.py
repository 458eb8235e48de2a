import gzip
import io
import tarfile

import pytest
from helpers import CLEAN, FIXTURES, make_file, read
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.seqio.file_sources import FileSources

FASTQ = (FIXTURES / "forms/clean.fastq").read_bytes()


def tar_of(*contents, format=tarfile.GNU_FORMAT, folder="."):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w", format=format) as tar:
        for number, content in enumerate(contents):
            member = tarfile.TarInfo(f"{folder}/{number}")
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return file.getvalue()


@pytest.mark.parametrize("format", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
@pytest.mark.parametrize("wrap", [bytes, gzip.compress])
def test_members_are_read_in_turn(source, format, wrap):
    tar = tar_of(FASTQ, gzip.compress(FASTQ), tar_of(FASTQ), format=format, folder="long" * 50)
    assert read(source(wrap(tar + tar))) == (CLEAN * 6, [])


@pytest.mark.parametrize("members", [1, 2])
def test_is_single_is_settled_before_the_first_item(members):
    sources = FileSources(make_file(tar_of(*[FASTQ] * members)))
    next(sources.items())
    assert sources.is_single == (members == 1) and sources.has_reads


def test_a_cut_off_tar_gives_its_whole_records():
    found, warnings = read(make_file(tar_of(FASTQ, FASTQ)[: 4 * 512 + len(FASTQ) - 9]))
    assert found == CLEAN + CLEAN[:3]
    assert "/1 is cut off after line 12" in warnings[0] and "after member 1" in warnings[1]


def test_a_damaged_header_costs_one_member():
    tar = bytearray(tar_of(FASTQ, FASTQ, FASTQ))
    tar[3 * 512] ^= 1
    found, warnings = read(make_file(bytes(tar)))
    assert found == CLEAN * 2
    assert warnings == ["data: skipped 1,536 bytes of junk, first at byte 1,536"]


@pytest.mark.parametrize("kind", [tarfile.REGTYPE, tarfile.XHDTYPE, tarfile.GNUTYPE_LONGNAME])
def test_a_huge_declared_size(kind):
    member = tarfile.TarInfo("huge")
    member.type, member.size = kind, 1 << 70
    with pytest.raises(dnacodec.FormatError, match="no sequence"):
        read(make_file(member.tobuf(tarfile.GNU_FORMAT)))


@given(st.data(), st.sampled_from([bytes, gzip.compress]))
def test_fuzzed_tar(read_or_refused, data, wrap):
    tar = tar_of(FASTQ, gzip.compress(FASTQ, mtime=0), format=tarfile.PAX_FORMAT, folder="é")
    read_or_refused(wrap(tar.rstrip(b"\0")), data)


@given(st.data())
def test_fuzzed_header_with_a_good_checksum(read_or_refused, data):
    tar = tar_of(FASTQ, FASTQ)

    def sealed(header):
        before, after = header[:148], header[156:512]
        checksum = sum(before + b" " * 8 + after)
        return before + b"%06o\0 " % checksum + after + tar[512:]

    read_or_refused(tar[:512], data, sealed)
