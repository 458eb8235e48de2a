import bz2
import gzip
import lzma
import random
import subprocess
import sys
import zlib
from pathlib import Path

import pytest
import zstandard
from helpers import CLEAN, FIXTURES, junk, make_file, read

import dnacodec
from dnacodec.seqio import compression, log
from dnacodec.seqio.file_sources import FileSources
from dnacodec.seqio.stream import Stream


def test_streams_of_any_kind_may_follow_each_other():
    first, second = "GT" * 300, "TT" * 300  # each stream of them fills more than a block
    parts = (
        lzma.compress(b"AC\n"),
        bytes(4),
        bz2.compress(f"{first}\n".encode() * 2000, 1),
        gzip.compress(f"{second}\n".encode() * 2000),
    )
    assert read(make_file(b"".join(parts))) == (["AC"] + [first] * 2000 + [second] * 2000, [])


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize(("module", "compress"), [("lzma", lzma.compress), ("bz2", bz2.compress)])
def test_a_python_that_was_built_without_a_decompressor(module, compress):
    pool = (FIXTURES / "v1/tube.dnac").read_bytes()
    make_file(gzip.compress(pool), "readable"), make_file(compress(pool), "unreadable")
    script = f"""
import sys
sys.modules.pop("{module}", None)
sys.modules["_{module}"] = None
from dnacodec.cli import main
assert main(["info", "readable", "--quiet"]) == 0
sys.exit(main(["info", "unreadable"]))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "unreadable is compressed" in done.stderr and f"no {module} module" in done.stderr


CODECS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "xz": lzma.compress,
    "zstd": zstandard.ZstdCompressor(write_checksum=True).compress,
    "bzip2": bz2.compress,
}
READS = [junk(random.Random(seed), 100) for seed in range(400)]
FASTQ = "".join(f"@r\n{bases}\n+\n{'F' * 100}\n" for bases in READS).encode()


@pytest.mark.parametrize("codec", CODECS)
def test_junk_between_and_after_streams(codec):
    stream = CODECS[codec](FASTQ)
    found, warnings = read(make_file(stream + b"<html>" + stream + b"no BZh stream!"))
    assert found == READS * 2
    assert warnings == [f"data: skipped 20 bytes of junk, first at byte {len(stream):,}"]


@pytest.mark.parametrize("codec", CODECS)
@pytest.mark.parametrize("share", [0.01, 0.3, 0.8])
def test_a_cut_off_stream_that_another_follows(codec, share):
    stream = CODECS[codec](FASTQ)
    cut = stream[: int(share * len(stream))]
    before, _ = read(make_file(stream + cut))
    found, warnings = read(make_file(stream + cut + stream))
    assert found == before + READS
    assert f"in 1 place, first at byte {len(stream + cut):,}: a stream is cut off" in warnings[0]


@pytest.mark.parametrize(("codec", "at"), [("gzip", -8), ("zstd", -1), ("xz", -28), ("bzip2", -2)])
def test_a_wrong_checksum_costs_no_record(codec, at):
    stream = bytearray(CODECS[codec](FASTQ))
    stream[at] ^= 1
    found, (warning,) = read(make_file(bytes(stream) * 2))
    assert found == READS * 2 and "cannot be decompressed in 2 places" in warning


@pytest.mark.parametrize("inner", CODECS)
@pytest.mark.parametrize("outer", CODECS)
def test_compression_within_compression(outer, inner):
    assert read(make_file(CODECS[outer](CODECS[inner](FASTQ) * 2))) == (READS * 2, [])


def test_a_cut_off_stream_that_holds_another():
    twice = gzip.compress(gzip.compress(FASTQ), 0)
    found, (warning,) = read(make_file(twice[:-1000]))
    assert len(found) > 300 and found == READS[: len(found)] and "cut off" in warning


@pytest.mark.parametrize("first", range(0x50, 0x60))
def test_every_skippable_frame_of_zstd(first):
    frame = bytes([first]) + b"\x2a\x4d\x18\3\0\0\0abc"
    assert read(make_file(frame + zstandard.compress(b"ACGT\n") + frame)) == (["ACGT"], [])


def test_layers_are_limited():
    data = b"ACGT\n"
    for _ in range(9):
        data = gzip.compress(data)
    with pytest.raises(dnacodec.FormatError, match="limit of 8 layers"):
        read(make_file(data))


@pytest.mark.parametrize(
    "nothing", [b"\0", b"\n", b"# comment\n", gzip.compress(b"", mtime=0)], ids=repr
)
def test_a_great_deal_of_nothing_is_refused(nothing, monkeypatch):
    monkeypatch.setattr(log, "_ALLOWANCE", 1 << 21)
    megabyte = gzip.compress(nothing * ((1 << 20) // len(nothing)))
    with pytest.raises(dnacodec.FormatError, match="expands beyond the limit"):
        read(make_file(gzip.compress(megabyte * 1000)))


def test_a_great_many_equal_reads_are_no_bomb(monkeypatch):
    monkeypatch.setattr(log, "_ALLOWANCE", 1 << 22)
    sources = FileSources(make_file(zstandard.compress(FASTQ * 200)))
    assert sum(pool.fragments for pool in sources.items()) == 80_000


def test_damage_far_into_a_stream_costs_little_before_it():
    packer = zlib.compressobj(0, wbits=31)
    stream = packer.compress(FASTQ * 40) + packer.flush(zlib.Z_FULL_FLUSH) + b"\xff" * 1000
    sources = FileSources(make_file(stream))
    assert sum(pool.fragments for pool in sources.items()) >= 0.98 * 40 * len(READS)
    assert "cannot be decompressed in 1 place" in sources.warnings[0]


def test_one_piece_of_zstd_expands_a_little_at_a_time():
    source = Stream([zstandard.compress(bytes(1 << 27))])
    blocks = compression.decompressed(source, log.Log("data", [], log.Budget("data")))
    sizes = [len(block) for block in blocks]
    assert sum(sizes) == 1 << 27 and max(sizes) <= 17 << 20


def test_zstd_with_its_longest_window():
    parameters = zstandard.ZstdCompressionParameters(window_log=31)
    stream = zstandard.ZstdCompressor(compression_params=parameters).compressobj()
    content = stream.compress("\n".join(CLEAN).encode()) + stream.flush()
    assert zstandard.get_frame_parameters(content).window_size == 1 << 31
    assert read(make_file(content)) == (CLEAN, [])
