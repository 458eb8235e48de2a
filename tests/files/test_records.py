from pathlib import Path

import msgpack
import pytest
from forgery import edited, file, forge_frame, frame, link, refused_or_restored
from hypothesis import given
from hypothesis import strategies as st


@pytest.mark.slow
@given(st.integers(0, 200), st.binary(min_size=1, max_size=3))
def test_fuzzed_records(at, edit):
    listed = [*file(b"d/a", b"content"), *link(b"d/l", b"a"), [3, b"d/a", 0, 0], [4, 2, 0]]
    content = edited(b"".join(map(msgpack.packb, listed)), [(at, len(edit), edit)])
    refused_or_restored(forge_frame(frame(content)))
    assert {path.name for path in Path().iterdir()} <= {"evil.dnac", "out"}
