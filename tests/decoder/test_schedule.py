"""The work list, with stages that only say when they run; and the stages that real runs take."""

import pytest
from helpers import fragments, restores, survives

from dnacodec.decoder import schedule
from dnacodec.decoder.schedule import Stage, WorkList
from dnacodec.decoder.state import Change


def stage(name, takes, rounds):
    return Stage(name, takes, lambda state, changes: ((name, n, changes) for n in range(rounds)))


@pytest.fixture
def stages(monkeypatch):
    table = stage("cheap", Change.READS | Change.KNOWN, 2), stage("dear", Change.READS, 2)
    monkeypatch.setattr(schedule, "STAGES", table)
    return table


def run(work, last, most=99):
    ran = []
    while len(ran) < most and (next_stage := work.next_stage(last)):
        ran += filter(None, [work.run(next_stage, None)])
    return [f"{name} {number}" for name, number, _ in ran]


def test_nothing_runs_until_its_input_has_changed(stages):
    work = WorkList()
    assert run(work, stages[-1]) == []
    work.note(Change.READS)
    assert run(work, stages[-1]) == ["cheap 0", "cheap 1", "dear 0", "dear 1"]
    work.note(Change.PAINT)
    assert run(work, stages[-1]) == []


def test_a_cheaper_stage_comes_between_the_rounds_of_a_dearer(stages):
    work = WorkList()
    work.note(Change.READS)
    run(work, stages[-1], most=3)
    work.note(Change.KNOWN)
    assert run(work, stages[-1]) == ["cheap 0", "cheap 1", "dear 1"]


def test_a_stage_starts_again_and_is_told_what_has_changed(stages):
    work = WorkList()
    work.note(Change.READS)
    run(work, stages[-1], most=1)
    work.note(Change.KNOWN | Change.PAINT)
    assert work.run(stages[0], None) == ("cheap", 0, Change.READS | Change.KNOWN)
    run(work, stages[0])
    work.note(Change.KNOWN)
    assert work.run(stages[0], None) == ("cheap", 0, Change.KNOWN)


def test_work_beyond_the_effort_waits(stages):
    work = WorkList()
    work.note(Change.READS)
    assert run(work, stages[0]) == ["cheap 0", "cheap 1"]
    assert run(work, stages[1]) == ["dear 0", "dear 1"]


def test_there_are_at_most_eight_stages():
    assert len({each.name for each in schedule.STAGES}) == len(schedule.STAGES) <= 8


def names(report):
    return [each.name for each in report.stages if each.name not in ("read", "repair")]


def test_fragments_take_no_dear_stage():
    fragments()
    assert names(restores("pool.fasta")) == ["search"]
    fragments(mix=True)
    assert names(restores("pool.fasta")) == ["map", "fill gaps"]


@pytest.mark.parametrize(
    ("profile", "damage", "expected"),
    [
        ("oligo", {"scenario": "illumina", "copies": 8}, ["map"]),
        (
            "nanopore",
            {"scenario": "minion", "copies": 3},
            ["map", "fill gaps", "map softly", "decode"],
        ),
        ("photolith", {"scenario": "photolith", "copies": 30}, ["map", "cluster"]),
    ],
)
def test_the_stages_that_reads_take(profile, damage, expected):
    assert names(survives(6000, damage, profile=profile)) == expected
