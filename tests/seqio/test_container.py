import random
from pathlib import Path

import msgpack
import pytest
import reedsolo
from forgery import HELLO, chunk, edited, refused_or_restored
from helpers import (
    make_file,
    restored_files,
    restores,
)
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.seqio.manifest import Manifest


def test_a_cut_off_container_gives_its_whole_files(several_blocks):
    whole = (several_blocks / "a.dnac").read_bytes()
    Path("cut.dnac").write_bytes(whole[: len(whole) * 6 // 10])
    with pytest.raises(dnacodec.DamageError, match="cut off"):
        dnacodec.unpack("cut.dnac", "out", partial=True)
    assert restored_files(several_blocks) == ["0", "1", "2"]


def test_a_container_whose_first_megabyte_is_zeros(several_blocks):
    make_file(bytes(1 << 20) + (several_blocks / "a.dnac").read_bytes()[1 << 20 :])
    with pytest.raises(dnacodec.DamageError):
        dnacodec.unpack("data", "out", partial=True)
    assert restored_files(several_blocks) == ["2", "3", "4", "5"]


@pytest.mark.slow
def test_a_container_survives_its_disk():
    dnacodec.pack(make_file(1_300_000), "a.dnac")
    whole, rng = Path("a.dnac").read_bytes(), random.Random(1)
    middle = whole.index(b"\xd7\x4e\xa1\x0cM", 1000)
    flips = [
        0,
        6,
        8,
        14,
        40,
        middle + 40,
        len(whole) - 130,
        len(whole) - 1,
        rng.randrange(len(whole)),
    ]
    pages = [0, middle // 4096 * 4096, len(whole) // 4096 * 4096, len(whole) - 4096, 4096 * 77]
    edits = [(at, bytes([whole[at] ^ 3])) for at in flips] + [(at, bytes(4096)) for at in pages]
    for at, edit in edits:
        Path("b.dnac").write_bytes((whole[:at] + edit + whole[at + len(edit) :])[: len(whole)])
        assert restores("b.dnac").warnings


def test_what_is_required_is_refused_and_what_is_optional_is_skipped():
    fields = msgpack.unpackb(Manifest(None, False, False).to_bytes()[:-16])
    for extra in ({"colour": "red"}, {"required": ["encryption"]}):
        manifest = chunk(b"M", msgpack.packb(fields | extra) + bytes(16))
        make_file(HELLO[:8] + manifest + chunk(b"Z", b"?") + HELLO[8:], next(iter(extra)))
    assert dnacodec.verify("colour").warnings == ()
    with pytest.raises(dnacodec.FormatError, match="unknown here: encryption"):
        dnacodec.verify("required")


@given(st.sampled_from([b"M", b"P"]), st.integers(0, 104), st.binary(min_size=1, max_size=2))
def test_fuzzed_chunks_with_good_checksums(kind, at, edit):
    start = HELLO.rindex(b"\xd7\x4e\xa1\x0c" + kind) + 17
    end = start + int.from_bytes(HELLO[start - 12 : start - 8], "big")
    content = edited(HELLO[start:end], [(at, len(edit), edit)])
    source = make_file(HELLO[: start - 17] + chunk(kind, content) + HELLO[end:])
    assert not refused_or_restored(source) or Path("out/stdin").read_bytes() == b"hello\n"


def test_a_program_may_use_reedsolo_with_another_field_between_two_packs():
    dnacodec.pack(make_file(100), "a.dnac")
    reedsolo.RSCodec(2, c_exp=9, prim=0x211, nsize=511)
    dnacodec.pack("data", "b.dnac")
    assert Path("a.dnac").read_bytes() == Path("b.dnac").read_bytes()
