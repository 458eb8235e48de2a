"""Archives that are well formed on the outside and mean harm, and fuzzed ones."""

import hashlib
import resource
import struct
import subprocess
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import msgpack
import numpy as np
import pytest
import zstandard
from helpers import COMMAND, FIXTURES, contents, make_file
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.files import records
from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.pool import Pool, offsets_of
from dnacodec.pools import container
from dnacodec.pools.manifest import Manifest
from dnacodec.profiles import PROFILES
from dnacodec.reassembly import canvas
from dnacodec.restore.stages import Painter
from dnacodec.workers import SERIAL, no_progress

HELLO = (FIXTURES / "v1/hello.dnac").read_bytes()
HEADER = Header(PROFILES["tube"].scheme, 5000).to_bytes()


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


def with_header(at, edit):
    """The strands of `hello` as text, under a header with some bytes replaced."""
    fields = (HEADER[:at] + edit + HEADER[at + len(edit) :])[:22]
    rows = tiles.write(fields + zlib.crc32(fields).to_bytes(4, "big"), False, 1, 512)
    data = [
        line
        for line in (FIXTURES / "v1/hello.fasta").read_text().split("\n")[1::2]
        if "CATGACTAGCGT" not in line
    ]
    Path("evil.txt").write_text("\n".join([*data, "".join("ACGT"[s] for s in rows[0])]))
    return "evil.txt"


def chunk(kind, content):
    return b"".join(container._chunk(kind, content))


@pytest.mark.parametrize(
    "entries",
    [
        [file(b"../escaped")],
        [file(b"a/../../escaped")],
        [file(b"/escaped")],
        [file(b"")],
        [file(b"a/./b")],
        [file(b"a\0b")],
        [file(b"a/" * 300 + b"b")],
        [link(b"a", b".."), file(b"a/escaped")],
        [file(b"a/escaped"), link(b"a", b"..")],
        [link(b"a", b"../escaped"), file(b"a")],
        [file(b"a"), file(b"a")],
        [file(b"a"), file(b"a/b")],
        [[[0, 7, b"device", 0, 0, b""]]],
        [[[0, 1, b"a", 0, 2**64 - 1, b""]]],
    ],
)
def test_unsafe_entries_write_nothing(entries):
    with pytest.raises(dnacodec.FormatError, match="unsafe entry"):
        dnacodec.unpack(forge(file(b"fine"), *entries), "out", force=True, partial=True)
    assert list(contents(".")) == ["evil.dnac"]


def test_a_symlink_already_in_the_target_is_not_followed():
    Path("out").mkdir(), Path("precious").mkdir(), Path("out/a").symlink_to("../precious")
    with pytest.raises(dnacodec.UsageError, match="exists"):
        dnacodec.unpack(forge(file(b"a/b")), "out")
    dnacodec.unpack("evil.dnac", "out", force=True)
    assert Path("out/a/b").is_file() and not contents("precious")


def test_no_setuid_bit():
    dnacodec.unpack(forge(file(b"a", mode=0o6755), [[0, 1, b"b", 0o3777, 0, b""]]), "out")
    assert [Path("out", name).stat().st_mode & 0o7777 for name in "ab"] == [0o755, 0o777]


def test_no_control_character_reaches_the_terminal(cli):
    status, out, error = cli(f"unpack {forge(file(b'/' + bytes([27, 7, 10, 0xC2, 0x9B])))} -o out")
    assert (status, out) == (1, "") and error[:-1].isprintable()


def test_no_formula_reaches_a_csv():
    Path("a.fasta").write_text(">=cmd|'/c calc'!A1\nACGT\n>@SUM(1) strand=4\nACGT\n")
    dnacodec.convert("a.fasta", "a.csv")
    assert Path("a.csv").read_text() == "Name,Sequence\ns0,ACGT\ns1 strand=4,ACGT\n"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: forge([*file(b"a")[:2], [2, 1, bytes(32)]]), "SHA-256"),
        (lambda: forge(file(b"a")[:2]), "out of order"),
        (lambda: forge(file(b"a"), []), "do not match"),
        (lambda: forge([[1, b"stray"]]), "no file"),
        (lambda: forge([[9]]), "record 9"),
        (lambda: forge([[0, "a"]]), "malformed"),
        (lambda: forge([file(b"a")[0], *[[1, b""]] * 70_000]), "data records"),
        (lambda: forge_frame(frame(b"\x92\x01\xc6\x7f\xff\xff\xff" + bytes(9 << 20))), "limit"),
        (lambda: forge_frame(frame(b"\x91" * 5000)), "msgpack"),
        (lambda: forge_frame(frame(b"", 2**32 - 1)), "the limit is"),
        (lambda: forge_frame(frame(b"\x93\x04\x00\x00", 5)), "falls short"),
        (lambda: with_header(0, b"\x02"), "format version 2"),
        (lambda: with_header(1, b"\x95"), "unknown here: flags 0x95"),
        (lambda: with_header(2, b"\xff"), "layers"),
        (lambda: with_header(3, b"\xff" * 4), "65535 bits"),
        (lambda: with_header(7, b"\xff\xff"), "redundancy"),
        (lambda: with_header(15, b"\xff" * 7), "beyond the limit"),
        (lambda: make_file(HELLO[:6] + b"\x02\xfd" + HELLO[8:]), "format version 2"),
        (lambda: make_file(HELLO[:130] + chunk(b"P", b"\x02" + b"\xff" * 30)), "page"),
    ],
)
def test_refusals_name_their_cause(make, cause):
    with pytest.raises(dnacodec.FormatError, match=cause):
        dnacodec.unpack(make(), "out")
    assert not Path("out").exists()


def test_what_is_required_is_refused_and_what_is_optional_is_skipped():
    fields = msgpack.unpackb(Manifest(None, False, False).to_bytes()[:-16])
    for extra in ({"colour": "red"}, {"required": ["encryption"]}):
        manifest = chunk(b"M", msgpack.packb(fields | extra) + bytes(16))
        make_file(HELLO[:8] + manifest + chunk(b"Z", b"?") + HELLO[8:], next(iter(extra)))
    assert dnacodec.verify("colour").warnings == ()
    with pytest.raises(dnacodec.FormatError, match="unknown here: encryption"):
        dnacodec.verify("required")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (
            lambda: forge_frame(
                frame(
                    b"\x96\x00\x00\xc4\x01a\x00\x00\xc4\x00"
                    + msgpack.packb([1, bytes(1 << 20)]) * 200,
                    99,
                )
            ),
            "expands beyond",
        ),
        (lambda: with_header(15, (60 << 30).to_bytes(7, "big")), "61440 of 61440 blocks lost"),
        (lambda: make_file(zstandard.compress(b"A" * (1 << 28))), "beyond the limit"),
    ],
)
def test_bombs_under_a_cap_on_memory_and_time(make, cause):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (90, 90))

    command = [*COMMAND, "unpack", make(), "-o", "out", "--jobs", "1", "--quiet"]
    done = subprocess.run(command, preexec_fn=cap, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert cause in done.stderr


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


@given(st.sampled_from(["hello.dnac", "hello.fasta"]), edits)
def test_fuzzed_files(name, changes):
    source = make_file(edited((FIXTURES / "v1" / name).read_bytes(), changes))
    assert not refused_or_restored(source) or Path("out/stdin").read_bytes() == b"hello\n"


@given(st.sampled_from([b"M", b"P"]), st.integers(0, 104), st.binary(min_size=1, max_size=2))
def test_fuzzed_chunks_with_good_checksums(kind, at, edit):
    start = HELLO.rindex(b"\xd7\x4e\xa1\x0c" + kind) + 17
    end = start + int.from_bytes(HELLO[start - 12 : start - 8], "big")
    content = edited(HELLO[start:end], [(at, len(edit), edit)])
    source = make_file(HELLO[: start - 17] + chunk(kind, content) + HELLO[end:])
    assert not refused_or_restored(source) or Path("out/stdin").read_bytes() == b"hello\n"


@given(st.integers(1, 21), st.binary(min_size=1, max_size=6))
def test_fuzzed_headers(at, edit):
    assert not refused_or_restored(with_header(at, edit))


@given(st.integers(0, 200), st.binary(min_size=1, max_size=3))
def test_fuzzed_records(at, edit):
    listed = [*file(b"d/a", b"content"), *link(b"d/l", b"a"), [3, b"d/a", 0, 0], [4, 2, 0]]
    content = edited(b"".join(map(msgpack.packb, listed)), [(at, len(edit), edit)])
    refused_or_restored(forge_frame(frame(content)))
    assert {path.name for path in Path().iterdir()} <= {"evil.dnac", "out"}


@given(
    st.sampled_from(list(PROFILES)),
    st.integers(1, 4),
    st.sampled_from([1, 8, 40, 400, 9000]),
    st.integers(1, 60),
    st.integers(1, 5),
    st.sampled_from([0, 3, 255]),
    st.integers(0, 10**6),
)
def test_fuzzed_kernels_stay_in_bounds(profile, rows, longest, count, letters, flank, seed):
    rng, scheme = np.random.default_rng(seed), PROFILES[profile].scheme
    binary = scheme.alphabet == "binary"
    scheme = replace(scheme, lead=flank, trail=flank // 2)
    offsets = offsets_of(rng.integers(0, longest + 1, count))
    symbols = np.resize(rng.integers(0, letters, rng.choice([3, 50, 10**5]), np.uint8), offsets[-1])
    symbols &= 5 if binary else 7
    pool = Pool(symbols, offsets, rng.integers(-1, rows + 1, count, np.int32), binary)
    painted = canvas.blank(scheme, 0, rows)
    painter = Painter(painted, scheme, pool, SERIAL, no_progress)
    for _ in zip(range(3), painter.stages(), strict=False):
        assert painted.symbols.max() <= 4 and painter.placed <= count
    tiles.TileBox().add(pool)
