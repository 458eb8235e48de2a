import json
from pathlib import Path

import pytest
from helpers import (
    FIXTURES,
    make_file,
    restored_files,
    restores,
    without_block,
)

import dnacodec


@pytest.mark.slow
def test_partial_restores_every_whole_file(several_blocks, cli):
    status, out, _ = cli(f"unpack {without_block(several_blocks, 1)} -o out --partial --json")
    assert status == 1
    assert json.loads(out)["lost_files"] == ["data/1", "data/2", "data/3"]
    assert restored_files(several_blocks) == ["0", "4", "5"]


def test_partial_without_the_first_block(several_blocks):
    with pytest.raises(dnacodec.DamageError):
        dnacodec.unpack(without_block(several_blocks, 0), "out", partial=True)
    assert restored_files(several_blocks) == ["2", "3", "4", "5"]


def test_a_fasta_that_lost_its_tail_still_has_its_header():
    dnacodec.pack(make_file(50_000), "a.fasta")
    Path("a.fasta").write_text(Path("a.fasta").read_text()[:-15_000])
    assert restores("a.fasta").repaired


@pytest.mark.slow
@pytest.mark.parametrize(
    ("glob", "files", "blocks"), [("data/0", ["0"], [0, 3]), ("[45]", ["4", "5"], [2, 3])]
)
def test_only_decodes_just_what_it_needs(several_blocks, glob, files, blocks):
    for source in (several_blocks / "a.dnac", without_block(several_blocks, 1)):
        report = dnacodec.unpack(source, "out", only=glob, force=True)
        assert [block.index for block in report.blocks] == blocks
        assert restored_files(several_blocks) == files


@pytest.mark.slow
def test_only_without_the_catalogue(several_blocks):
    source = without_block(several_blocks, 3)
    assert dnacodec.unpack(source, "out", only="data/0").complete
    with pytest.raises(dnacodec.DamageError, match="whose names are lost too"):
        dnacodec.unpack(source, "other", only="data/*")


def test_only_a_folders_name_takes_all_inside_it():
    dnacodec.unpack(FIXTURES / "v1/tube.dnac", "out", only=["notes", "./sample/empty"])
    assert Path("out/sample/notes/léeme.txt").exists() and Path("out/sample/empty").exists()
    assert not Path("out/sample/noise.bin").exists()


def test_only_that_matches_nothing(several_blocks):
    with pytest.raises(dnacodec.UsageError, match="matches"):
        dnacodec.unpack(several_blocks / "a.dnac", "out", only=["0", "*.jpg"])
    assert not Path("out").exists()
