"""The planner runs here on a small budget. benchmarks/planning.py tries the real one."""

import json
from pathlib import Path

import pytest
from helpers import PRIMERS, make_file, restores

import dnacodec
from dnacodec.channel.model import Channel
from dnacodec.constraints.wording import Rules
from dnacodec.planner import pilot
from dnacodec.planner.plan import _lengths
from dnacodec.planner.search import Question

pytestmark = pytest.mark.usefixtures("small_budget")
READS = {"mix": True, "copies": 5, "spread": 0.5, "substitution": 0.004, "strand_length": 150}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("question", "least"),
    [
        ({"mix": True, "break_rate": 0.004, "loss": 0.02}, 1.4),
        ({"alpha": 0.05, "alphabet": "binary"}, 0.75),
        (READS, 1.3),
    ],
)
def test_a_plan_is_dense_says_what_pack_does_and_survives_fresh_trials(question, least):
    report = dnacodec.plan(size=12_000, output="plan.json", **question)
    packed = dnacodec.pack(make_file(12_000), "a.dnac", plan="plan.json")
    assert report.density >= least and report.trial_size == 12_000 and not packed.warnings
    assert 0.98 * report.archive.strands - 2 <= packed.archive.strands <= report.archive.strands
    assert report.archive.strand_length <= question.get("strand_length", 2048)
    assert report.margins and min(report.margins) > 0
    (fresh,) = dnacodec.simulate(plan="plan.json", trials=5)
    assert fresh.lost.count == 0 and fresh.parameters["size"] == 12_000


@pytest.mark.slow
def test_the_same_question_gives_the_same_plan_on_any_number_of_threads(tiny_budget):
    reports = [
        dnacodec.plan(size=2000, output=f"{jobs}.json", mix=True, loss=0.1, jobs=jobs)
        for jobs in (1, 3)
    ]
    assert reports[0] == reports[1] and Path("1.json").read_text() == Path("3.json").read_text()


@pytest.mark.slow
def test_a_tube_that_keeps_one_strand_in_four_is_planned_for(tiny_budget):
    sparse = {"mix": True, "copies": 0.29, "spread": 0.3, "strand_length": 150}
    report = dnacodec.plan(size=10_000, output="plan.json", **sparse)
    (fresh,) = dnacodec.simulate(plan="plan.json", trials=3)
    assert report.density > 0.28 and fresh.lost.count == 0


@pytest.mark.slow
def test_a_plan_for_the_fewest_reads_orders_more_and_sequences_less(tiny_budget):
    question = {"size": 8000, "mix": True, "copies": 4, "spread": 0.3, "strand_length": 150}
    dense = dnacodec.plan(**question)
    quick = dnacodec.plan(output="plan.json", minimise="reads", **question)
    assert quick.reads < 0.6 * dense.reads and quick.bases > dense.bases
    assert quick.damage["copies"] < 2
    assert dnacodec.simulate(plan="plan.json", trials=3)[0].lost.count == 0


@pytest.mark.slow
def test_files_count_by_their_compressed_size():
    report = dnacodec.plan(make_file(b"ACGT" * 100_000), mix=True, loss=0.1)
    assert report.size < 200


@pytest.mark.slow
def test_a_large_archive_is_confirmed_on_a_sample_and_says_so(tiny_budget):
    report = dnacodec.plan(size=10**9, mix=True, loss=0.05)
    assert report.trial_size < 10**7 and "a sample" in report.warnings[0]
    assert report.bases == pytest.approx(8e9 / report.density)


@pytest.mark.slow
def test_a_pilot_run_stands_for_the_damage(cli, tiny_budget):
    dnacodec.pack(make_file(6000), "pilot.dnac", profile="oligo", redundancy=0.5)
    for seed in (1, 2):
        errors = {"substitution": 0.006, "deletion": 0.002}
        dnacodec.degrade(
            "pilot.dnac", f"R{seed}.fastq", mix=True, copies=2, spread=0, seed=seed, **errors
        )
    status, out, _ = cli("plan --size 3000 --like R1.fastq R2.fastq -o plan.json --json")
    damage = json.loads(out)["damage"]
    assert status == 0 and damage["copies"] == pytest.approx(4, rel=0.1)
    assert {kind: damage[kind] for kind in errors} == pytest.approx(errors, rel=0.2)
    assert json.loads(out)["archive"]["strand_length"] <= 140


@pytest.mark.slow
def test_a_pilot_run_with_bursts_is_imitated_by_minion():
    dnacodec.pack(make_file(6000), "pilot.dnac", profile="nanopore")
    dnacodec.degrade("pilot.dnac", "pilot.fastq", scenario="minion", copies=5, seed=1)
    channel = pilot._as_measured(dnacodec.verify("pilot.fastq").channel, 156)
    assert channel.scenario == "minion" and channel.copies == pytest.approx(5, rel=0.1)
    assert channel.error_rate == pytest.approx(0.043, rel=0.2)


@pytest.mark.slow
def test_a_pilot_run_whose_reads_are_shorter_than_its_strands_is_not_taken_for_broken(tiny_budget):
    dnacodec.pack(make_file(4000), "pilot.dnac", profile="oligo", strand_length=250)
    dnacodec.degrade("pilot.dnac", "p.fastq", scenario="illumina", copies=6, paired=True, seed=1)
    report = dnacodec.plan(size=3000, like=["p_R1.fastq", "p_R2.fastq"])
    assert report.damage["read_length"] == 150 and "break_rate" not in report.damage
    assert report.archive.strand_length > 200


def test_the_limits_of_a_laboratory_are_kept():
    limits = {"primers": PRIMERS, "max_run": 3, "gc": (40, 60), "strand_length": 201}
    report = dnacodec.plan(size=3000, output="plan.json", mix=True, loss=0.05, **limits)
    assert report.archive.alphabet == "dna-constrained"
    # That alphabet meets both rules unasked, so the strands cannot show that the plan has them.
    rules = json.loads(Path("plan.json").read_text())["rules"]
    assert (rules["max_run"], rules["gc"]) == (3, [40, 60])
    dnacodec.pack(make_file(3000), "a.txt", plan="plan.json")
    strands = Path("a.txt").read_text().split()
    assert all(len(s) <= 201 and s.startswith(PRIMERS[:20]) and "AAAA" not in s for s in strands)
    restores("a.txt")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--size 1000 --mix --loss 0.99", "it would take less loss"),
        ("--size 1000 --mix --break-rate 0.3", "it would take fewer breaks"),
        ("--size 1000000000 --mix --strand-length 32", "longer strands, or a smaller archive"),
        ("--size 1000 --mix --avoid AC", "cannot be met"),
        ("--size 1000", "give either the damage"),
        ("--size 1000 --loss 0.1 --minimise reads", "add --mix"),
        ("--size 1000 --mix --minimise cost", "bases or reads"),
        ("--mix", "give either the files"),
    ],
)
def test_what_cannot_be_planned_is_refused_with_a_reason(cli, options, reason):
    status, _, error = cli(f"plan {options} -o plan.json")
    assert status == 2 and reason in error and not Path("plan.json").exists()


def test_a_generous_limit_does_not_keep_the_planner_from_the_length_that_suits_the_reads():
    def lengths(limit, **damage):
        return _lengths(Question(0, Channel(**damage), None, Rules()), None, limit)

    assert lengths(300, scenario="decay") == [150, 300] and lengths(120, scenario="decay") == [120]
    assert lengths(300, mix=True, loss=0.1) == [300]
