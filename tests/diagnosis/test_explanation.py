from pathlib import Path

from helpers import (
    without_block,
)


def test_a_lost_block_is_explained_and_nothing_is_written(several_blocks, cli):
    status, out, error = cli(f"unpack {without_block(several_blocks, 1)} -o out")
    assert (status, out, error.count("\n")) == (1, "", 1)
    for fact in [
        "1 of 4 blocks lost (no. 1)",
        "data/1, data/2, data/3;",
        "symbols short",
        "--redundancy",
        "--partial",
    ]:
        assert fact in error
    assert sorted(path.name for path in Path().iterdir()) == ["a.fasta", "b.fasta"]
