"""GC windows, stems and the summary of an order, against plain searches."""

import csv
import re
from pathlib import Path

import pytest
from helpers import PRIMERS, make_file, restores, reverse_complement
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.codes.alphabets import parse_bases
from dnacodec.constraints.screen import contains

(PAIR,) = (f"{pair.forward},{pair.reverse}" for pair in dnacodec.primers(1).pairs)


def longest(strands, recurs):
    def has(length):
        return any(recurs(s, at, length) for s in strands for at in range(len(s) - length + 1))

    return next(length for length in range(1, 99) if not has(length)) - 1


def stem(strands):
    return longest(strands, lambda s, at, n: reverse_complement(s[at : at + n]) in s[at + n + 3 :])


def gc_range(strands, window):
    shares = [
        sum(map(s[at : at + window].count, "GC")) / window
        for s in strands
        for at in range(len(s) - window + 1)
    ]
    return min(shares), max(shares)


def order(size=3000, **options):
    report = dnacodec.pack(make_file(size), "a.csv", force=True, **options)
    return report, [
        row["Sequence"] for row in csv.DictReader(Path("a.csv").read_text().splitlines())
    ]


@pytest.mark.parametrize("primers", [None, PAIR])
@pytest.mark.parametrize("profile", ["decay", "oligo"])
def test_windows_and_stems_hold_in_every_strand(profile, primers):
    code = {"profile": profile, "strand_length": 200, "primers": primers}
    window = 40 if profile == "decay" else 16
    _, strands = order(
        gc="25,75" if window == 16 else "30,70", gc_window=window, max_stem=8, **code
    )
    low, high = gc_range(strands, window)
    assert (low >= 0.25 and high <= 0.75) if window == 16 else (low >= 0.3 and high <= 0.7)
    assert stem(strands) <= 8 < stem(order(**code)[1])
    order(gc="30,70", gc_window=50, max_stem=8, **code)
    restores("a.csv")


def test_the_summary_of_an_order_is_true(cli):
    report, strands = order(profile="decay", primers=PRIMERS)
    assert vars(report.order) == {
        "oligos": len(strands),
        "bases": sum(map(len, strands)),
        "run": max(len(run[0]) for run in re.finditer(r"(.)\1*", " ".join(strands))),
        "gc_window": 50,
        "gc": gc_range(strands, 50),
        "stem": stem(strands),
        "repeat": longest(strands, lambda s, at, n: s[at : at + n] in s[at + 1 :]),
    }
    assert dnacodec.info("a.csv").order == report.order
    assert f"a stem of {report.order.stem}" in cli("info a.csv")[1]
    assert dnacodec.pack("data", "a.fasta").order is dnacodec.info("a.fasta").order is None


def test_a_plan_keeps_these_rules():
    from dnacodec.channel.model import Channel
    from dnacodec.constraints.wording import parse
    from dnacodec.design import plans
    from dnacodec.format.layout import Parity

    scheme = plans.row_of_leaves("dna", 48, 6, Parity(1000))
    plan = plans.Plan(scheme, 9, Channel(loss=0.1), None, parse(None, None, "30,70", 50, 10))
    plan.write("plan.json", force=False)
    assert plans.load("plan.json") == plan


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"gc_window": 50}, "needs a range"),
        ({"max_stem": 10, "primers": PRIMERS}, "primers make a stem"),
        ({"gc": "45,55", "gc_window": 10}, "cannot be met"),
        ({"gc": "40,60", "gc_window": 22, "primers": f"{'A' * 20},ACGT"}, "no window of 22 nt"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(dnacodec.UsageError, match=cause):
        order(profile="decay", **options)


@given(st.text("ACGT", min_size=1, max_size=80), st.data())
def test_a_plain_site_of_any_length_is_found_in_both_orientations(bases, data):
    low = data.draw(st.integers(0, len(bases) - 1))
    site = bases[low:][: data.draw(st.integers(1, 40))] + data.draw(st.sampled_from(["", "A"]))
    is_there = site in bases or reverse_complement(site) in bases
    assert contains(parse_bases(bases), site) == is_there
    assert contains(parse_bases(reverse_complement(bases)), site, "ACGT" * 30) >= is_there
