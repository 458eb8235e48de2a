from pathlib import Path

import pytest
from helpers import (
    survives,
    without_block,
)

import dnacodec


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


@pytest.mark.parametrize(
    ("profile", "damage", "advice"),
    [
        ("paper", {"mix": True}, "needs strand=N labels"),
        ("torn-light", {"alpha": 0.3}, "would help"),
        ("tube", {"break_rate": 0.5, "mix": True}, "no header strand"),
        (
            "oligo",
            {"scenario": "illumina", "copies": 1.7},
            r"coverage is 1\.7× with \d+\.\d% of strands missing; more sequencing is likely",
        ),
        ("oligo", {"scenario": "illumina", "copies": 30, "loss": 0.4}, "unlikely to help"),
    ],
)
def test_advice(profile, damage, advice):
    with pytest.raises(dnacodec.DamageError, match=advice):
        survives(5000, damage, profile=profile)


def test_the_advised_redundancy_is_enough():
    damage = {"loss": 0.3, "mix": True}
    with pytest.raises(dnacodec.DamageError) as error:
        survives(50_000, damage)
    assert survives(50_000, damage, redundancy=float(str(error.value).split()[-1])).complete
