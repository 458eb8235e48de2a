"""Archives that are well formed on the outside and mean harm, and fuzzed ones."""

import hashlib
import struct
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from unittest.mock import patch

import msgpack
import zstandard
from helpers import FIXTURES, make_file, read_fasta
from hypothesis import strategies as st

import dnacodec
from dnacodec.channel.model import Channel
from dnacodec.decoder.sections import find_headers
from dnacodec.design.plans import Plan, row_of_leaves
from dnacodec.files import records
from dnacodec.format import tiles
from dnacodec.format.layout import Parity
from dnacodec.runtime.workers import SERIAL, no_progress
from dnacodec.seqio import container
from dnacodec.seqio.file_sources import FileSources

HELLO = (FIXTURES / "v1/hello.dnac").read_bytes()


HEADER = bytes.fromhex("011502002a002a044c000038df0b900000000000006425ce78c4")  # hello's own


def file(path, data=b"x", mode=0o644):
    return [[0, 0, path, mode, 0, b""], [1, data], [2, len(data), hashlib.sha256(data).digest()]]


def link(path, target):
    return [[0, 2, path, 0o777, 0, target]]


def frame(content, claimed=None):
    packed = zstandard.compress(content)
    return struct.pack(">II", len(packed), len(content) if claimed is None else claimed) + packed


def forge_frame(data):
    with patch.object(records, "write", lambda *_: iter([data.ljust(16, b"\0")])):
        dnacodec.pack(FIXTURES / "v1/contents.json", "evil.dnac", force=True)
    return "evil.dnac"


def forge(*entries):
    listed = [record for entry in entries for record in entry] + [[4, len(entries), 0]]
    return forge_frame(frame(b"".join(map(msgpack.packb, listed))))


@cache
def hello(version):
    """The header and the data strands of an archive whose one file, stdin, is hello."""
    if version == 1:
        header, path = HEADER, FIXTURES / "v1/hello.fasta"
    else:
        plan = Plan(row_of_leaves("dna", 48, 6, Parity(500, (30, 9, 1), 1)), 6, Channel(mix=True))
        dnacodec.pack(make_file(b"hello\n", "stdin"), path := Path("hello.fasta"), plan=plan)
        (found,) = find_headers(FileSources(path), SERIAL, no_progress)
        header = found.to_bytes()
    return header, [strand for _, strand in read_fasta(path) if "CATGACTAGCGT" not in strand]


def with_header(version, at, edit):
    """The strands of `hello` as text, under a header with some bytes replaced."""
    header, data = hello(version)
    fields = (header[:at] + edit + header[at + len(edit) :])[:22]
    rows = tiles.write(fields + zlib.crc32(fields).to_bytes(4, "big"), False, 1, 512)
    Path("evil.txt").write_text("\n".join([*data, "".join("ACGT"[s] for s in rows[0])]))
    return "evil.txt"


def chunk(kind, content):
    return b"".join(container._chunk(kind, content))


edits = st.lists(
    st.tuples(st.integers(0, 10**4), st.integers(0, 300), st.binary(max_size=8)), max_size=6
)


def edited(data, changes):
    for at, removed, added in changes:
        at %= len(data) + 1
        data = data[:at] + added + data[at + removed :]
    return data


def refused_or_restored(source):
    with suppress(dnacodec.DnacodecError):
        dnacodec.info(source)
    try:
        return dnacodec.unpack(source, "out", force=True).complete
    except dnacodec.DnacodecError as error:
        assert str(error).isprintable()
        return False
