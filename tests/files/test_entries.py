import pytest
from forgery import file, forge, link
from helpers import contents

import dnacodec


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
