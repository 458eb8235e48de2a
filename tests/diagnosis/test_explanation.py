import re
from pathlib import Path

from helpers import (
    without_block,
)


def test_a_lost_block_is_explained_and_nothing_is_written(several_blocks, cli):
    status, out, error = cli(f"unpack {without_block(several_blocks, 1)} -o out -v")
    *details, line = error.splitlines()
    assert (status, out) == (1, "") and line.startswith("dnacodec: error: too much damage: ")
    facts = ["--redundancy", "files lost: data/1, data/2, data/3;", "--partial"]
    assert sorted(facts, key=line.index) == facts and not re.search("level|symbol|block", line)
    assert re.search(r"1 of 4 blocks lost \(no. 1\); level .* symbols short", details[-1])
    assert sorted(path.name for path in Path().iterdir()) == ["a.fasta", "b.fasta"]
