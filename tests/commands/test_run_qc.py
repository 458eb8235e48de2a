import csv
import json
import random
import re
from pathlib import Path

import openpyxl
import pytest
from helpers import PRIMERS, junk, make_file, read_fasta, restores, reverse_complement, write_fasta
from pytest import approx

import dnacodec

CODE = {"profile": "oligo", "primers": PRIMERS, "avoid": "GAATTC"}


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def ordered(size=4000, **code):
    dnacodec.pack(make_file(size), "order.csv", record="a.json", **(code or CODE))
    return rows("order.csv")


def sequenced(strands, name="reads.fasta", **damage):
    write_fasta("tube.fasta", [("s", row["Sequence"]) for row in strands])
    damage = {"mix": True, "copies": 4, "substitution": 0.002, "seed": 1} | damage
    dnacodec.degrade("tube.fasta", name, force=True, **damage)
    return name


def without_a_tenth(strands, seed):
    return random.Random(seed).sample(strands, round(0.9 * len(strands)))


@pytest.mark.parametrize("known_by", [{}, {"record": "a.json"}, {"reference": "order.csv"}])
def test_the_table_has_each_strand_under_its_name_on_the_sheet(known_by):
    order, reads = ordered(profile="oligo", primers=PRIMERS), []
    for number, row in enumerate(order):
        strand = row["Sequence"]
        flawed = reverse_complement(strand[:60] + strand[61:100] + "N" + strand[101:])
        reads += [strand, strand, flawed][: 0 if number == 7 else 2 + number % 2]
    source = write_fasta("reads.fasta", [("r", read) for read in reads])
    dnacodec.verify(source, table="t.csv", **known_by)
    for number, (row, line) in enumerate(zip(order, rows("t.csv"), strict=True)):
        strand, counts = row["Sequence"], (int(line["Reads"]), int(line["Errors"]))
        assert line["Name"] == row["Name"]
        assert counts == ((0, 0) if number == 7 else (2 + number % 2, 2 * (number % 2)))
        assert float(line["GC"]) == approx(len(re.findall("[GC]", strand)) / len(strand), abs=1e-3)
        assert int(line["Longest run"]) == max(map(len, re.findall("A+|C+|G+|T+", strand)))


@pytest.mark.slow
def test_an_archive_of_several_blocks_has_the_names_of_its_sheet(several_blocks):
    dnacodec.pack([several_blocks / "data" / name for name in "012"], "order.csv")
    dnacodec.verify("order.csv", table="t.csv")
    assert [row["Name"] for row in rows("t.csv")] == [row["Name"] for row in rows("order.csv")]


def test_the_errors_are_given_by_position(cli):
    strands = [row["Sequence"] for row in ordered(profile="oligo")]
    flawed = [s[:50] + reverse_complement(s[50]) + s[51:] for s in strands]
    write_fasta("reads.fasta", [("r", read) for read in 3 * strands + flawed])
    positions = json.loads(cli("verify reads.fasta --json")[1])["channel"]["errors_by_position"]
    assert len(positions) == 140 and positions[50]["substitution"] == approx(0.25, abs=0.02)
    assert positions[90] == approx(
        {"bases": 4 * len(strands), "substitution": 0, "insertion": 0, "deletion": 0}, abs=1e-3
    )


def test_the_plot_shows_how_few_reads_would_have_done():
    source = sequenced(ordered(), copies=20, spread=0.3)
    points = dnacodec.verify(source, plot="p.svg").margins_by_depth
    least, drawn = next(point for point in points if point.restored), Path("p.svg").read_text()
    assert 0.08 < least.share < 0.2 and not points[0].restored and points[-1].margin > 0.9
    assert all(title in drawn for title in ["Dropout by GC", "along the sheet", "Margin by depth"])


@pytest.mark.slow
@pytest.mark.parametrize("damage", [{"copies": 1, "loss": 0.5}, {"copies": 1, "deletion": 0.15}])
def test_a_failed_run_is_measured_against_the_reference(cli, damage, no_forecast):
    source = sequenced(ordered(), **damage)
    status, _, error = cli(f"verify {source} --table t.csv")
    assert status == 1 and "--reference" in error and not Path("t.csv").exists()
    status, out, _ = cli(f"verify {source} --reference order.csv --table t.csv --plot p.svg --json")
    report = json.loads(out)
    assert status == 1 and not report["complete"] and len(rows("t.csv")) == len(rows("order.csv"))
    assert report["channel"]["unseen"] == approx(damage.get("loss", 0), abs=0.06)
    assert report["channel"]["deletion"] == approx(damage.get("deletion", 0), abs=0.015)
    assert "Errors along the strand" in Path("p.svg").read_text()


def test_a_pool_of_another_codec_is_measured_and_its_names_stay_text(cli):
    rng = random.Random(1)
    lead, trail = junk(rng, 20), junk(rng, 20)
    order = [{"Name": f"=a,{n}", "Sequence": lead + junk(rng, 110) + trail} for n in range(200)]
    with open("theirs.csv", "w", newline="") as file:
        lines = [("25nm", row["Sequence"].lower(), row["Name"]) for row in order]
        csv.writer(file).writerows([("Scale", "Sequence", "Oligo ID"), *lines])
    source = sequenced(order[20:], substitution=0.02)
    status, out, error = cli(f"verify {source} --reference theirs.csv --table t.csv --plot p.png")
    assert status == 0 and "10.0% of the strands were never seen" in out and "not verified" in error
    table = rows("t.csv")
    assert [(row["Name"], row["Reads"]) for row in table[19:21]] == [
        ("'=a,19", "0"),
        ("'=a,20", "4"),
    ]
    assert sum(int(row["Errors"]) for row in table) == approx(0.02 * 110 * 720, rel=0.1)


@pytest.mark.parametrize("known_by", [{"record": "a.json"}, {"reference": "order.csv"}])
def test_a_top_up_keeps_a_pool_alive(known_by, no_forecast):
    order = ordered(20_000)
    aged = without_a_tenth(order, seed=1)
    report = dnacodec.verify(sequenced(aged), top_up="more.csv", **known_by)
    more = rows("more.csv")
    assert more == [row for row in order if row not in aged]
    assert report.top_up.gone == len(more) and report.top_up.margin > report.margin + 0.5

    restores(sequenced(without_a_tenth(aged + more, seed=2)))
    with pytest.raises(dnacodec.DamageError):
        dnacodec.verify(sequenced(without_a_tenth(aged, seed=2)))


def test_weak_strands_are_topped_up_too_and_a_workbook_keeps_its_pool_name():
    dnacodec.pack(make_file(), "order.xlsx", profile="oligo", pool_name="Mine")
    _, *order = openpyxl.load_workbook("order.xlsx").active.values
    reads = [("r", s) for n, (_, s) in enumerate(order) for _ in range(2 if n == 30 else 12)]
    source = write_fasta("reads.fasta", reads)
    report = dnacodec.verify(source, reference="order.xlsx", top_up="more.xlsx").top_up
    assert (report.gone, report.weak) == (0, 1)
    sheet = openpyxl.load_workbook("more.xlsx").active
    assert list(sheet.values) == [("Pool name", "Sequence"), order[30]]


def test_a_lost_pool_is_topped_up_only_from_its_reference(no_forecast):
    order = ordered()
    source = sequenced(order[::2])
    with pytest.raises(dnacodec.DamageError) as caught:
        dnacodec.verify(source, record="a.json", top_up="more.csv")
    assert "--reference" in caught.value.report.warnings[-1] and not Path("more.csv").exists()
    with pytest.raises(dnacodec.DamageError) as caught:
        dnacodec.verify(source, reference="order.csv", top_up="more.csv")
    assert rows("more.csv") == order[1::2] and caught.value.report.top_up.margin > 0.5


def test_a_top_up_needs_no_record_only_without_primers_and_rules():
    order = ordered(profile="oligo")
    dnacodec.verify(sequenced(order[5:]), top_up="more.fasta")
    assert [sequence for _, sequence in read_fasta("more.fasta")] == [
        row["Sequence"] for row in order[:5]
    ]
    dnacodec.pack("data", "order.csv", force=True, **CODE)
    with pytest.raises(dnacodec.UsageError, match="give its --record"):
        dnacodec.verify(sequenced(rows("order.csv")), top_up="more.csv")
    assert not Path("more.csv").exists()


def test_a_library_is_topped_up_from_its_catalogue():
    dnacodec.primers(4, "primers.csv")
    inputs = [make_file(3000, name, seed) for seed, name in enumerate("ab")]
    code = {"profile": "oligo", "primer_set": "primers.csv", "avoid": "GAATTC"}
    dnacodec.pack(inputs, "order.csv", **code)
    order = rows("order.csv")
    aged = [row for number, row in enumerate(order) if number % 17]
    dnacodec.verify(sequenced(aged), top_up="more.csv")
    assert rows("more.csv") == order[::17] and len({row["Set"] for row in order[::17]}) == 3

    amplified = sequenced([row for row in aged if row["Set"] == "b"])
    dnacodec.verify(amplified, reference="order.csv", top_up="b.csv")
    assert rows("b.csv") == [row for row in order[::17] if row["Set"] == "b"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"table": "data"}, "data"),
        ({"table": "a.csv", "top_up": "a.csv"}, "a file of their own"),
        ({"top_up": "a.dnac"}, "write a .csv"),
        ({"table": "a.csv", "archive": "all"}, "--archive all"),
        ({"top_up": "a.csv", "reference": "other.csv"}, "not the order of these reads"),
    ],
)
def test_wrong_options(options, cause):
    ordered(500), dnacodec.pack(make_file(500, "other", 1), "other.csv", **CODE)
    with pytest.raises(dnacodec.UsageError, match=cause):
        dnacodec.verify("order.csv", **options)
    assert not Path("a.csv").exists()


def test_an_error_in_the_depth_curve_is_not_taken_for_too_few_reads(monkeypatch):
    def full(*_):
        raise dnacodec.FileError("the disk is full")

    def progress(stage, done, total):
        if stage.startswith("Decoding 50"):
            monkeypatch.setattr("dnacodec.runtime.spool.Spool.add", full)

    report = dnacodec.verify(sequenced(ordered(1000)), plot="p.svg", progress=progress)
    assert report.complete and not report.margins_by_depth
    assert "not measured: the disk is full" in report.warnings[-1]


OTHER_PRIMERS = "CGCTGATGATCGCTGTAGAC,TCACAACCTTCCCGACTACGA"
TWINS = [
    ({"primers": PRIMERS}, {"primers": OTHER_PRIMERS}, "where it has the primer"),
    ({"avoid": "GAATTC"}, {"avoid": "GGATCC"}, "some strands differ"),
]


@pytest.mark.parametrize(("one", "other", "_"), TWINS)
def test_orders_that_differ_in_primers_or_rules_differ_in_id(one, other, _):
    packed = (
        dnacodec.pack(make_file(), "a.csv", profile="oligo", force=True, **c) for c in (one, other)
    )
    assert len({each.archive.id for each in packed}) == 2


@pytest.mark.parametrize("known_by", [{"record": "b.json"}, {"reference": "b.csv"}])
@pytest.mark.parametrize(("one", "other", "cause"), TWINS)
def test_no_top_up_comes_from_another_order_with_the_same_id(one, other, cause, known_by):
    code = {"profile": "oligo", "archive": "00000001", "no_rules": True}
    source = sequenced(without_a_tenth(ordered(**code, **one), seed=1))
    dnacodec.pack("data", "b.csv", record="b.json", **code, **other)
    with pytest.raises(dnacodec.UsageError, match=f"not of the order that was read.*{cause}"):
        dnacodec.verify(source, top_up="more.csv", table="t.csv", **known_by)
    assert not Path("more.csv").exists() and not Path("t.csv").exists()


@pytest.mark.parametrize("damage", [{"copies": 20}, {"copies": 1, "substitution": 0}])
def test_nor_from_reads_that_are_given_as_the_reference(damage):
    with pytest.raises(dnacodec.UsageError, match="the reference is no order"):
        dnacodec.verify("order.csv", reference=sequenced(ordered(), **damage), top_up="more.csv")


def test_copies_of_faulty_molecules_do_not_discredit_the_right_order():
    order = ordered()
    molecules = sequenced(order[10:], "molecules.fasta", copies=1, substitution=0.003)
    dnacodec.degrade(molecules, "reads.fasta", copies=4, mix=True, seed=1)
    dnacodec.verify("reads.fasta", record="a.json", top_up="more.csv")
    assert rows("more.csv") == order[:10]


def test_primers_that_the_reads_do_not_show_get_a_warning():
    reads = [("r", row["Sequence"][20:-21]) for row in ordered()[5:]]
    report = dnacodec.verify(write_fasta("r.fasta", reads), record="a.json", top_up="more.csv")
    assert "are unchecked" in report.warnings[-1] and len(rows("more.csv")) == 5


def test_a_top_up_says_how_many_strands_the_depth_explains():
    order, rng = ordered(40_000), random.Random(1)
    reads = [("r", row["Sequence"]) for row in rng.choices(order[40:], k=3 * len(order))]
    top_up = dnacodec.verify(write_fasta("r.fasta", reads), record="a.json", top_up="m.csv").top_up
    assert top_up.by_chance == approx(top_up.gone - 40, abs=25) and top_up.gone > 100
