import csv
import json
from pathlib import Path

import pytest
from helpers import CODE, counts

import dnacodec
from dnacodec.simulation.sweeps import wilson


@pytest.mark.slow
def test_the_papers_code_beats_the_papers_figures():
    (report,) = dnacodec.simulate(d_sec=185, m=3, layers=3, alpha=0.05, trials=500, seed=1)
    assert report.unsolved.rate < 0.008 and report.lost.rate < 0.019
    assert report.fragments == pytest.approx(1 + 2015 * 0.05 / 10.977, rel=0.05)


@pytest.mark.slow
def test_unsolved_wrong_and_erased_are_apart():
    whole, lossy = dnacodec.simulate(**CODE, alpha=0.2, loss=[0, 1], decoder="paper", trials=200)
    assert whole.erased.count and not whole.unsolved.count
    (misread,) = dnacodec.simulate(d_sec=3, m=1, layers=1, substitution=0.3, trials=200)
    assert misread.wrong.count and misread.unsolved.count and not misread.erased.count
    assert (lossy.unsolved.count, lossy.wrong.count, lossy.erased.count) == (200, 0, 0)


def test_counts_do_not_depend_on_jobs():
    for options in ({**CODE, "alpha": [0.1, 0.3], "trials": 120}, {"profile": "tube", "trials": 4}):
        one, three = (counts(dnacodec.simulate(jobs=jobs, **options)) for jobs in (1, 3))
        assert one == three


def test_a_profile_is_tried_as_whole_archives():
    mild, harsh = dnacodec.simulate(profile="tube", break_rate=[0.003, 0.05], mix=True, trials=3)
    assert (mild.unsolved.count, harsh.unsolved.count, harsh.wrong.count) == (0, 3, 0)
    assert 0 < mild.margin <= 1 and harsh.margin is None


def test_a_channel_may_be_a_function_and_the_code_may_be_swept():
    def loses_a_fifth(strands, rng):
        assert all(isinstance(strand, str) for strand in strands)
        return [strand for strand in strands if rng.random() > 0.2]

    options = {"profile": "oligo", "redundancy": [0.05, 0.6], "trials": 3}
    lean, ample = dnacodec.simulate(channel=loses_a_fifth, **options)
    assert (lean.lost.count, ample.lost.count) == (3, 0) and lean.density > ample.density
    assert lean.parameters.items() >= {"channel": "loses_a_fifth", "redundancy": 0.05}.items()
    assert dnacodec.simulate(channel=lambda strands, rng: [], **options)[0].unsolved.count == 3
    with pytest.raises(dnacodec.UsageError, match="no other damage"):
        dnacodec.simulate(channel=loses_a_fifth, loss=0.1, **options)


@pytest.mark.parametrize("profile", ["paper", "torn-heavy"])
def test_a_code_that_needs_labels_keeps_them_through_a_function(profile):
    def perfect(strands, rng):
        return strands

    def tears(strands, rng):
        return (piece for strand in strands for piece in (strand[300:], strand[:300]))

    def loses_most(strands, rng):
        return [strand for strand in strands if rng.random() > 0.7]

    channels = perfect, tears, loses_most
    reports = dnacodec.simulate(profile=profile, size=2000, channel=channels, trials=2)
    assert [report.lost.count for report in reports] == [0, 0, 2]


def test_codes_are_swept_from_the_command_line_and_the_plot_shows_what_is_lost(cli):
    command = "simulate --d-sec 12,24 --m 2 --layers 2 --alpha 0.1 --trials 9 --plot p.svg --json"
    assert [point["parameters"]["d_sec"] for point in json.loads(cli(command)[1])] == [12, 24]
    assert "lost" in Path("p.svg").read_text()
    command = "simulate --profile oligo,decay --strand-length 120,150 --mix --size 99 --trials 1"
    assert len(json.loads(cli(f"{command} --json")[1])) == 4


def test_wilson_intervals():
    assert (wilson(10, 100).low, wilson(10, 100).high) == pytest.approx((0.0552, 0.1744), abs=1e-4)
    assert (wilson(0, 10).low, wilson(0, 10).high) == pytest.approx((0, 0.2775), abs=1e-4)


def test_sweeps_as_json_csv_and_a_plot(cli):
    command = "simulate --d-sec 24 --m 2 --layers 2 --alpha 0.1,0.2 --loss 0 --loss 0.1 --trials 30"
    points = json.loads(cli(f"{command} --json --plot p.svg")[1])
    rows = list(csv.DictReader(cli(f"{command} --csv")[1].splitlines()))
    assert [(row["alpha"], row["loss"]) for row in rows] == [
        ("0.1", "0.0"),
        ("0.1", "0.1"),
        ("0.2", "0.0"),
        ("0.2", "0.1"),
    ]
    assert [int(row["unsolved_count"]) for row in rows] == [p["unsolved"]["count"] for p in points]
    assert "<svg" in Path("p.svg").read_text()


def test_a_pool_with_nothing_left_is_a_lost_trial():
    (report,) = dnacodec.simulate(profile="tube", size=10, mix=True, min_length=5000, trials=2)
    assert report.unsolved.count == 2
