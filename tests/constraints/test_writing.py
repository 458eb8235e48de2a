"""The rules are checked here by regular expressions, on the file that would be ordered."""

import re
from statistics import fmean

import pytest
from helpers import PRIMERS, make_file, read_fasta, restores, reverse_complement, survives

import dnacodec
from dnacodec.constraints.wording import IUPAC

SITES = "GAATTC,GGATCC,GGTCTC"


def strands(size=6000, **options):
    report = dnacodec.pack(make_file(size), "a.fasta", force=True, **options)
    return report, [sequence for _, sequence in read_fasta("a.fasta")]


def pattern(sites):
    return re.compile("|".join("".join(f"[{IUPAC[c]}]" for c in s) for s in sites.split(",")))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "avoid", "max_run", "gc"),
    [
        ({}, SITES, 6, (48, 52)),
        ({"format_version": 1}, SITES, 6, (45, 55)),
        ({"profile": "oligo", "primers": PRIMERS}, "GCCNNNNNGGC,RGATCY", 3, (47, 54)),
        ({"profile": "decay", "primers": PRIMERS}, "GATCTCAT", 5, (42, 58)),  # primer, then marker
        ({"profile": "photolith"}, "GTACAT", 5, (35, 65)),
    ],
)
def test_every_strand_obeys_and_the_archive_restores(code, avoid, max_run, gc):
    _, written = strands(avoid=avoid, max_run=max_run, gc=gc, **code)
    for strand in written:
        assert not pattern(avoid).search(f"{strand} {reverse_complement(strand)}")
        assert not re.search(rf"(.)\1{{{max_run}}}", strand)
        assert gc[0] <= 100 * len(re.findall("[GC]", strand)) / len(strand) <= gc[1]
    dnacodec.degrade("a.fasta", "mixed.fasta", mix=True, seed=1)
    restores("mixed.fasta")


def test_the_end_of_a_primer_never_recurs():
    """A stretch of a strand becomes the primer's end, and the ID keeps the strands the same."""
    _, (*_, plain) = strands(archive="00000001", primers=f"{'AC' * 10},{'AG' * 10}")
    end = plain[300:312]
    _, written = strands(archive="00000001", primers=f"ACACACAC{end},{'AG' * 10}")
    assert plain[20:280] in written[-1] and plain[20:-20] not in written[-1]
    assert all(f"{s} {reverse_complement(s)}".count(end) == 1 for s in written)
    restores("a.fasta")


@pytest.mark.slow
def test_three_sites_and_short_runs_cost_little_and_keep_the_margin():
    damage = {"break_rate": 0.003, "loss": 0.02, "substitution": 0.001, "mix": True}
    margins, reports = [], []

    def margin(seed):
        dnacodec.degrade("b.dnac", "damaged.fasta", seed=seed, force=True, **damage)
        return dnacodec.verify("damaged.fasta").margin

    for rules in ({}, {"avoid": SITES, "max_run": 6}):
        reports.append(dnacodec.pack(make_file(150_000), "b.dnac", force=True, **rules))
        margins.append(fmean(map(margin, range(3))))  # one is off by 0.08
    free, ruled = reports
    assert free.price_of_rules is None and 0 < ruled.price_of_rules < 0.04
    assert ruled.density == pytest.approx(free.density * (1 - ruled.price_of_rules))
    assert margins[1] > margins[0] - 0.1


def test_labelled_fragments_are_still_put_in_order():
    survives(30_000, {"break_rate": 0.006}, avoid=SITES, max_run=6)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--avoid AC", "cannot be met"),
        ("--max-run 1", "cannot be met"),
        ("--gc 90,100", "cannot be met"),
        (f"--avoid CGATCT --primers {PRIMERS}", "a primer holds CGATCT"),
        ("--max-run 3 --primers ACGTTTTACG,ACG", "a primer holds a run"),
        ("--avoid GACTAGCG", "every header strand must hold"),
        ("--gc 50.01,50.02", "no strand"),
        ("--gc 0.4,0.6", "in percent"),
        ("--gc 40", "two percentages"),
        ("--avoid GAXC", "IUPAC"),
        ("--max-run 4 --profile torn-light", "DNA alphabet"),
    ],
)
def test_a_rule_that_cannot_be_met_is_refused(cli, tmp_path, options, reason):
    status, _, error = cli(f"pack {make_file(100)} -o a.csv {options}")
    assert status == 2 and reason in error and error.count("\n") == 1
    assert [path.name for path in tmp_path.iterdir()] == ["data"]
