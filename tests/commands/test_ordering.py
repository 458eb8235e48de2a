"""An order for a vendor: its budget, the usual rules, and the vendor's own sheet."""

import csv
import random
import re
from pathlib import Path

import pytest
from helpers import PRIMERS, make_file, read, restores, write_fasta

import dnacodec
from dnacodec.design.profiles import PROFILES

pytestmark = pytest.mark.slow
ORDERED = [name for name, profile in PROFILES.items() if profile.is_ordered]


def rows(path):
    with open(path, newline="") as file:
        return list(csv.reader(file))


def sets(*sizes):
    dnacodec.primers(len(sizes) + 2, "primers.csv")
    return [make_file(size, f"set{number}", number) for number, size in enumerate(sizes)]


def test_a_library_fills_its_budget(cli):
    inputs = " ".join(map(str, sets(300, 4000, 9000)))
    options = "--profile nanopore --primer-set primers.csv --strand-length 200 --oligos 1500"
    status, output, _ = cli(f"pack {inputs} {options} -o order.xlsx")
    order = read("order.xlsx")[0]
    assert status == 0 and 1470 <= len(order) <= 1500 and max(map(len, order)) <= 200
    assert re.search(r"survives +the loss of \d+% of its strands\n +or .* on a MinION", output)
    restores("order.xlsx", "set2")


@pytest.mark.parametrize(("profile", "oligos"), [("oligo", 400), ("nanopore", 600), ("long", 25)])
def test_what_an_order_is_said_to_survive_is_true_nine_times_in_ten(profile, oligos):
    data = make_file(4000).read_bytes()
    stated = dnacodec.pack("data", "a.fasta", profile=profile, oligos=oligos, primers=PRIMERS)
    stated, order, restored = stated.survives, read("a.fasta")[0], 0
    for seed in range(10):
        rng = random.Random(seed)
        restored += dnacodec.decode([s for s in order if rng.random() > stated.loss]) == data
    assert restored == 10 and stated.loss > 0.25
    for seed in range(3):
        damage = {"scenario": stated.scenario, "copies": stated.depth}
        dnacodec.degrade("a.fasta", "run.fastq", seed=seed, force=True, **damage)
        restores("run.fastq")


def test_a_budget_takes_a_stream_and_several_blocks():
    report = dnacodec.pack(make_file(1_700_000), "a.dnac", oligos=10_000)
    assert report.archive.blocks == 2 and 9800 <= report.oligos == report.archive.strands <= 10_000
    restores("a.dnac")


def test_a_budget_that_the_data_cannot_use_is_a_warning():
    report = dnacodec.pack(make_file(100), "a.csv", profile="oligo", oligos=100_000)
    assert any("of the 100,000 oligos allowed" in each for each in report.warnings)
    restores("a.csv")


@pytest.mark.parametrize("profile", ORDERED)
def test_a_profile_for_ordering_has_the_usual_rules(profile):
    report = dnacodec.pack(make_file(100_000), "a.csv", profile=profile, primers=PRIMERS)
    assert report.order.run <= 8 and 0.24 <= report.order.gc[0] <= report.order.gc[1] <= 0.76
    assert report.price_of_rules <= 0.01
    assert not [each for each in report.warnings if "may refuse" in each]


def test_an_order_without_them_is_warned_of_with_what_mends_it(cli):
    make_file(100_000)
    error = cli("pack data -o a.csv --profile decay --no-rules")[2]
    mend = re.search(r"may refuse this order, which has a run of \d+ .*: (.*) mends", error)[1]
    assert cli(f"pack data -o b.csv --profile decay --no-rules {mend}")[::2] == (0, "")


def test_a_range_for_the_whole_strand_stands_beside_the_usual_windows():
    report = dnacodec.pack(make_file(30_000), "a.csv", profile="decay", gc="45,55", record="a.json")
    shares = {len(re.findall("[GC]", each)) / len(each) for each in read("a.csv")[0]}
    assert 0.45 <= min(shares) <= max(shares) <= 0.55
    assert 0.24 <= report.order.gc[0] < 0.4 and dnacodec.list("a.json").sets


def test_the_usual_rules_give_way_to_a_primer():
    primers = "ACGTTGCA" + "T" * 12 + "," + PRIMERS.split(",")[1]
    report = dnacodec.pack(make_file(), "a.csv", profile="decay", primers=primers)
    assert any("a run of 1" in each for each in report.warnings)


@pytest.mark.parametrize("rules", [{}, {"avoid": "GAATTCGA"}], ids=["usual", "own"])
def test_a_top_up_needs_no_record_only_if_the_id_proves_the_rules(rules):
    dnacodec.pack(make_file(40_000), "a.csv", profile="decay", redundancy=0.3, **rules)
    order = rows("a.csv")
    write_fasta("reads.fasta", [("r", row[1]) for row in order[1:-200]] * 2)
    if rules:
        with pytest.raises(dnacodec.UsageError, match="give its --record"):
            dnacodec.verify("reads.fasta", top_up="more.csv")
    else:
        dnacodec.verify("reads.fasta", top_up="more.csv")
        assert rows("more.csv")[1:] == order[-200:]


def test_a_site_is_mended_even_if_each_small_edit_makes_another():
    rules = {"max_run": 4, "gc": (40, 60), "d_sec": 67, "m": 7, "profile": "decay"}
    strands = dnacodec.encode(random.Random(1).randbytes(1_000_000), **rules)
    assert not re.search(r"([ACGT])\1{4}", " ".join(strands))


@pytest.mark.parametrize("known_by", [{"record": "tube.json"}, {"reference": "order.csv"}])
def test_a_vendor_gets_exactly_its_columns_and_lengths(known_by):
    options = {"primer_set": "primers.csv", "vendor": "agilent", "record": "tube.json"}
    dnacodec.pack(sets(3000, 500), "order.csv", redundancy=0.5, **options)
    titles, *order = rows("order.csv")
    assert titles == ["SequenceName", "Sequence", "Replication"]
    assert all(re.fullmatch(r"s\d+ [ACGT]{200,230} 1", " ".join(row)) for row in order)
    write_fasta("reads.fasta", [("r", row[1]) for row in order[3:]] * 2)
    dnacodec.verify("reads.fasta", top_up="more.csv", **known_by)
    assert rows("more.csv") == [titles, *order[:3]]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-o a.csv --vendor nobody", "vendor must be agilent"),
        ("-o a.xlsx --vendor agilent", "takes a .csv"),
        ("-o a.csv --vendor agilent --pool-name P", "no column for a pool's name"),
        ("-o a.csv --vendor agilent --strand-length 300", "30 to 230 nt"),
        ("-o a.csv --vendor agilent --profile long", "30 to 230 nt"),
        ("-o a.csv --note hello", "add --record"),
        ("-o a.csv --oligos 0", "oligos must be"),
        ("-o a.csv --oligos 5", r"needs \d+ oligos"),
    ],
)
def test_what_cannot_be_ordered_is_refused_in_one_line(cli, options, cause):
    status, _, error = cli(f"pack {make_file()} {options}")
    assert status == 2 and re.fullmatch(f".*{cause}.*\n", error) and not list(Path().glob("a.*"))


def test_a_plan_for_a_budget_is_the_order_that_pack_writes(tiny_budget):
    inputs, library = sets(600, 6000), {"primer_set": "primers.csv"}
    question = {"mix": True, "loss": 0.05, "substitution": 0.001, "strand_length": 200, **library}
    densest = dnacodec.plan(inputs, "densest.json", **question)
    report = dnacodec.pack(inputs, "densest.csv", plan="densest.json", **library)
    assert densest.oligos - 15 <= report.oligos <= densest.oligos
    assert not [each for each in report.warnings if "plan" in each]

    hardiest = dnacodec.plan(inputs, "plan.json", oligos=800, **question)
    report = dnacodec.pack(inputs, "order.csv", plan="plan.json", **library)
    assert 784 <= report.oligos <= 800 and 784 <= hardiest.oligos <= 800
    assert report.sets[1].archive.d_sec == hardiest.archive.d_sec <= densest.archive.d_sec
    assert hardiest.headroom > densest.headroom and max(map(len, read("order.csv")[0])) <= 200
    with pytest.raises(dnacodec.UsageError, match=r"needs \d+ oligos"):
        dnacodec.plan(inputs, oligos=100, **question)
