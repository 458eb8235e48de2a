"""Damage beyond repair, and damage to the container."""

import json
import random
from pathlib import Path

import pytest
from helpers import (
    FIXTURES,
    contents,
    label,
    make_file,
    read_fasta,
    restores,
    survives,
    write_fasta,
)

import dnacodec
from dnacodec.pools import sources


def without_block(folder, index):
    dnacodec.convert(folder / "a.dnac", "a.fasta")
    gone = range(5327 * index + 100, 5327 * index + 1600)
    kept = [record for record in read_fasta("a.fasta") if label(record[0]) not in gone]
    return write_fasta("b.fasta", kept)


def restored_files(folder):
    expected = contents(folder / "data")
    assert contents("out/data").items() <= expected.items()
    return sorted(contents("out/data"))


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


def test_partial_restores_every_whole_file(several_blocks, cli):
    status, out, _ = cli(f"unpack {without_block(several_blocks, 1)} -o out --partial --json")
    assert status == 1
    assert json.loads(out)["lost_files"] == ["data/1", "data/2", "data/3"]
    assert restored_files(several_blocks) == ["0", "4", "5"]


def test_partial_without_the_first_block(several_blocks):
    with pytest.raises(dnacodec.DamageError):
        dnacodec.unpack(without_block(several_blocks, 0), "out", partial=True)
    assert restored_files(several_blocks) == ["2", "3", "4", "5"]


def test_a_cut_off_container_gives_its_whole_files(several_blocks):
    whole = (several_blocks / "a.dnac").read_bytes()
    Path("cut.dnac").write_bytes(whole[: len(whole) * 6 // 10])
    with pytest.raises(dnacodec.DamageError, match="cut off"):
        dnacodec.unpack("cut.dnac", "out", partial=True)
    assert restored_files(several_blocks) == ["0", "1", "2"]


def test_a_fasta_that_lost_its_tail_still_has_its_header():
    dnacodec.pack(make_file(50_000), "a.fasta")
    Path("a.fasta").write_text(Path("a.fasta").read_text()[:-15_000])
    assert restores("a.fasta").repaired


@pytest.mark.parametrize(
    ("glob", "files", "blocks"), [("data/0", ["0"], [0, 3]), ("[45]", ["4", "5"], [2, 3])]
)
def test_only_decodes_just_what_it_needs(several_blocks, glob, files, blocks):
    for source in (several_blocks / "a.dnac", without_block(several_blocks, 1)):
        report = dnacodec.unpack(source, "out", only=glob, force=True)
        assert [block.index for block in report.blocks] == blocks
        assert restored_files(several_blocks) == files


def test_only_without_the_catalogue(several_blocks):
    source = without_block(several_blocks, 3)
    assert dnacodec.unpack(source, "out", only="data/0").complete
    with pytest.raises(dnacodec.DamageError, match="names were in a lost block"):
        dnacodec.unpack(source, "other", only="data/*")


def test_only_a_folders_name_takes_all_inside_it():
    dnacodec.unpack(FIXTURES / "v1/tube.dnac", "out", only=["notes", "./sample/empty"])
    assert Path("out/sample/notes/léeme.txt").exists() and Path("out/sample/empty").exists()
    assert not Path("out/sample/noise.bin").exists()


def test_a_container_whose_first_megabyte_is_zeros(several_blocks):
    make_file(bytes(1 << 20) + (several_blocks / "a.dnac").read_bytes()[1 << 20 :])
    with pytest.raises(dnacodec.DamageError):
        dnacodec.unpack("data", "out", partial=True)
    assert restored_files(several_blocks) == ["2", "3", "4", "5"]


def test_only_that_matches_nothing(several_blocks):
    with pytest.raises(dnacodec.UsageError, match="matches"):
        dnacodec.unpack(several_blocks / "a.dnac", "out", only=["0", "*.jpg"])
    assert not Path("out").exists()


def test_a_container_survives_its_disk():
    dnacodec.pack(make_file(2 << 20), "a.dnac")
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


def test_a_pool_beyond_the_limit_is_refused_before_it_is_read(several_blocks, monkeypatch):
    dnacodec.convert(several_blocks / "a.dnac", "a.fasta")
    monkeypatch.setattr(sources, "MAX_SYMBOLS", 10_000_000)
    monkeypatch.setattr(sources, "_FORESIGHT", 1)
    read = []
    with pytest.raises(dnacodec.FormatError, match="beyond the limit"):
        dnacodec.verify("a.fasta", progress=lambda stage, done, total: read.append(done / total))
    assert max(read) < 0.2


@pytest.mark.parametrize(("rate", "status"), [(0.003, 0), (0.02, 1), (0.5, 1)])
def test_a_plot_is_drawn_either_way(cli, rate, status):
    dnacodec.pack(make_file(), "a.dnac")
    dnacodec.degrade("a.dnac", "b.fasta", break_rate=rate, mix=True, seed=1)
    assert cli("unpack b.fasta -o out --plot p.png")[0] == status
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")
