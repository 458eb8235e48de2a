import json
import random
import re
from pathlib import Path

import pytest
import reader
from helpers import FIXTURES, PRIMERS, contents, make_file, read, restores, write_fasta

import dnacodec
from dnacodec.decoder import intake

pytestmark = pytest.mark.slow


def after_loss(sheets, loss, seed=0, name="left.fasta"):
    rng, strands = random.Random(seed), [each for sheet in sheets for each in read(sheet)[0]]
    rng.shuffle(strands)
    return write_fasta(name, [("r", each) for each in strands if rng.random() > loss])


def test_half_as_many_oligos_again_survive_the_loss_of_a_third():
    data = make_file(50_000).read_bytes()
    ordered = dnacodec.pack("data", "order.csv", profile="oligo", primers=PRIMERS).oligos
    report = dnacodec.strengthen("order.csv", "more.csv", oligos=ordered // 2)
    assert 0.98 * (ordered // 2) <= report.oligos == len(read("more.csv")[0]) <= ordered // 2
    assert report.before < 0.14 and report.after >= 0.35
    both = read("order.csv")[0] + read("more.csv")[0]
    for rng in map(random.Random, range(20)):
        assert dnacodec.decode([each for each in both if rng.random() > 0.35]) == data


@pytest.mark.parametrize(
    "options",
    [
        {"profile": "tube"},
        {"profile": "nanopore", "primers": PRIMERS},
        {"profile": "decay", "format_version": 1, "primers": PRIMERS},
        {"profile": "torn-medium"},
    ],
    ids=lambda options: options["profile"],
)
def test_every_level_of_either_format_gains(options):
    ordered = dnacodec.pack(make_file(20_000), "order.fasta", **options).oligos
    report = dnacodec.strengthen("order.fasta", "more.fasta", oligos=ordered)
    dnacodec.degrade(
        ["order.fasta", "more.fasta"], "left.fasta", mix=True, loss=report.after, seed=1
    )
    verified = dnacodec.verify("left.fasta")
    alone = dnacodec.verify("order.fasta")
    assert report.after > 0.3 and verified.supplements == (report.supplements[0].id,)
    levels = zip(verified.blocks[0].levels, alone.blocks[0].levels, strict=True)
    assert all(more.parity > own.parity for more, own in levels)
    restores("left.fasta")


def test_noisy_reads_give_a_supplement_and_need_fewer_with_it():
    ordered = dnacodec.pack(make_file(), "order.csv", profile="nanopore", primers=PRIMERS).oligos
    dnacodec.degrade("order.csv", "run.fastq", scenario="minion", copies=5, seed=1)
    for source in "run.fastq", "order.csv":
        dnacodec.strengthen(source, f"{source}.csv", oligos=2 * ordered)
    assert read("run.fastq.csv") == read("order.csv.csv")
    run = {"scenario": "minion", "copies": 1.5, "seed": 1}
    dnacodec.degrade(["order.csv", "run.fastq.csv"], "few.fastq", **run)
    restores("few.fastq")


@pytest.mark.parametrize("known_by", ["its sheet", "the record"])
def test_supplements_add_up(known_by):
    dnacodec.pack(make_file(10_000), "0.csv", profile="oligo", record="tube.json", avoid="GGTCTC")
    record = {"beside": "tube.json", "record": "more.json"}
    first = dnacodec.strengthen("0.csv", "1.csv", oligos=400, **record)
    sources, beside = (
        (["0.csv", "1.csv"], "tube.json") if "sheet" in known_by else ("0.csv", "more.json")
    )
    second = dnacodec.strengthen(sources, "2.csv", oligos=400, beside=beside)
    assert (
        second.before == pytest.approx(first.after, abs=0.03) and second.after > first.after + 0.1
    )
    assert len(restores(after_loss(["0.csv", "1.csv", "2.csv"], second.after)).supplements) == 2
    assert not re.search("GGTCTC|GAGACC", Path("1.csv").read_text() + Path("2.csv").read_text())


def test_a_supplement_in_a_later_file_is_not_missed(monkeypatch):
    monkeypatch.setattr(intake, "BATCH", 10_000)
    dnacodec.pack(make_file(), "order.csv", profile="oligo", record="tube.json")  # read first
    dnacodec.strengthen("order.csv", "more.csv", oligos=200)
    sources = [after_loss([name], 0.3, name=f"{name}.fasta") for name in ("order.csv", "more.csv")]
    assert restores(sources).supplements
    assert dnacodec.verify(sources, record="tube.json").margin > 0
    assert len(dnacodec.unpack(sources, "each", archive="all")) == 1


def test_a_supplement_has_the_header_that_the_pool_lost():
    dnacodec.pack(make_file(), "order.csv", profile="oligo", primers=PRIMERS)
    dnacodec.strengthen("order.csv", "more.csv", oligos=100)
    strands = [each for each in read("order.csv")[0] if "CATGACTAGCGT" not in each]
    restores([write_fasta("a.fasta", [("r", each) for each in strands]), "more.csv"])


def test_each_set_of_a_library_gets_its_own_under_its_primers():
    dnacodec.primers(3, "primers.csv")
    inputs = [make_file(size, name, size) for name, size in (("a", 3000), ("b", 9000))]
    options = {"profile": "oligo", "primer_set": "primers.csv", "vendor": "agilent"}
    sets = dnacodec.pack(inputs, "order.csv", record="tube.json", **options).sets
    report = dnacodec.strengthen("order.csv", "more.csv", oligos=700, record="more.json")
    assert {each.primers for each in report.supplements} == {s.archive.primers for s in sets}
    assert Path("more.csv").read_text().startswith("SequenceName,Sequence,Replication\np1-")
    assert len(dnacodec.unpack(after_loss(["order.csv", "more.csv"], report.after), "all")) == 2
    run = {"pcr": sets[1].archive.primers, "scenario": "illumina", "copies": 1.8, "seed": 1}
    dnacodec.degrade(["order.csv", "more.csv"], "run.fastq", **run)
    restores("run.fastq", "b")


def test_molecules_get_molecules():
    dnacodec.pack(make_file(10_000), "a.gb", profile="long", primers=PRIMERS, record="a.json")
    report = dnacodec.strengthen("a.gb", "b.gb", oligos=20, beside="a.json")
    assert report.oligos == len(read("b.gb")[0]) <= 20 and report.after > 0.2
    restores(after_loss(["a.gb", "b.gb"], report.after))


def test_a_top_up_has_the_lost_strands_of_a_recorded_supplement():
    dnacodec.pack(make_file(), "order.csv", profile="oligo", primers=PRIMERS)
    dnacodec.strengthen("order.csv", "more.csv", oligos=200, record="tube.json")
    order, more = read("order.csv")[0], read("more.csv")[0]
    write_fasta("run.fasta", [("r", each) for each in order[2:] + more[2:]] * 2)
    dnacodec.verify("run.fasta", record="tube.json", top_up="top.csv")
    assert read("top.csv")[0] == order[:2] + more[:2]


@pytest.mark.parametrize(
    ("packed", "oligos", "cause"),
    [
        ({"avoid": "GATC"}, 500, "give its record as --beside"),
        ({"avoid": "GATC", "format_version": 1}, 500, "give its record as --beside"),
        ({"profile": "paper"}, 500, "needs a label"),
        ({}, 10, r"needs \d+ oligos or more"),
    ],
)
def test_what_cannot_be_shown_to_suit_the_pool_is_refused(packed, oligos, cause):
    dnacodec.pack(make_file(), "order.fasta", **{"profile": "decay", **packed})
    with pytest.raises(dnacodec.UsageError, match=cause):
        dnacodec.strengthen("order.fasta", "more.csv", oligos=oligos)
    assert not Path("more.csv").exists()


def test_a_supplement_alone_restores_nothing():
    with pytest.raises(dnacodec.DamageError, match="a supplement alone"):
        dnacodec.unpack(FIXTURES / "supplement/more.fasta", "out")


@pytest.mark.parametrize(
    ("damage", "remedy"),
    [({"loss": 0.148}, "a top-up would"), ({"substitution": 0.0098}, "a supplement would")],
)
def test_a_narrow_margin_comes_with_what_would_help_more(damage, remedy):
    dnacodec.pack(make_file(50_000), "a.dnac", profile="oligo")
    dnacodec.degrade("a.dnac", "a.fasta", mix=True, seed=1, **damage)
    report = dnacodec.verify("a.fasta")
    assert report.margin < 0.1 and any(each.startswith(remedy) for each in report.warnings)


def test_the_frozen_supplement_repairs_its_pool():
    sample = FIXTURES / "supplement"
    with pytest.raises(dnacodec.DamageError):
        dnacodec.unpack(sample / "damaged.fasta", "out")
    dnacodec.unpack(sample, "out")
    assert contents("out") == json.loads((FIXTURES / "v1/contents.json").read_text())
    reader.restore(sample / "more.fasta", Path("plain"))
    (checks,) = Path("plain/supplement").iterdir()
    assert re.fullmatch(r"[0-9a-f]{52}\.0\.\d+-\d+", checks.name)
