import resource
import subprocess
from pathlib import Path

import msgpack
import pytest
import zstandard
from forgery import (
    HELLO,
    chunk,
    edited,
    edits,
    file,
    forge,
    forge_frame,
    frame,
    refused_or_restored,
    with_header,
)
from helpers import COMMAND, FIXTURES, make_file
from hypothesis import given
from hypothesis import strategies as st

import dnacodec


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
        (lambda: with_header(1, 0, b"\x03"), "format version 3"),
        (lambda: with_header(1, 1, b"\x95"), "unknown here: a reserved flag"),
        (lambda: with_header(1, 2, b"\xff"), "layers"),
        (lambda: with_header(1, 3, b"\xff" * 4), "65535 bits"),
        (lambda: with_header(1, 7, b"\xff\xff"), "redundancy"),
        (lambda: with_header(1, 15, b"\xff" * 7), "beyond the limit"),
        (lambda: make_file(HELLO[:6] + b"\x03\xfc" + HELLO[8:]), "format version 3"),
        (lambda: make_file(HELLO[:130] + chunk(b"P", b"\x02" + b"\xff" * 30)), "page"),
    ],
)
def test_refusals_name_their_cause(make, cause):
    with pytest.raises(dnacodec.FormatError, match=cause):
        dnacodec.unpack(make(), "out")
    assert not Path("out").exists()


@pytest.mark.slow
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
        (lambda: with_header(1, 15, (60 << 30).to_bytes(7, "big")), "files lost: all"),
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


@pytest.mark.slow
@given(st.sampled_from(["hello.dnac", "hello.fasta"]), edits)
def test_fuzzed_files(name, changes):
    source = make_file(edited((FIXTURES / "v1" / name).read_bytes(), changes))
    assert not refused_or_restored(source) or Path("out/stdin").read_bytes() == b"hello\n"
