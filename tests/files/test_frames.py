import pytest
from helpers import (
    make_file,
    restores,
)

import dnacodec
from dnacodec.files import frames


@pytest.mark.parametrize(
    ("size", "blocks"),
    [(1_048_300, 1), (1_048_440, 1), (1_572_600, 1), (1_572_900, 2), (2_097_000, 2)],
)
def test_sizes_around_a_blocks_edge(size, blocks):
    assert dnacodec.pack(make_file(size), "a.dnac", profile="torn-light").archive.blocks == blocks
    restores("a.dnac")


def test_a_frame_ends_at_its_limit_of_expansion(monkeypatch):
    monkeypatch.setattr(frames, "MAX_EXPANDED", 1_000_000)
    assert dnacodec.pack(make_file(bytes(2_500_000)), "a.dnac").archive.blocks == 2
    restores("a.dnac")
