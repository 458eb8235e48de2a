"""A large run is clustered in instalments. Here the instalments are made small."""

import pytest
from helpers import PRIMERS, survives
from strands import eth

import dnacodec
from dnacodec.decoder import clusters

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def small_instalments(monkeypatch):
    monkeypatch.setattr(clusters, "LEAST_INSTALMENT", 0)
    monkeypatch.setattr("dnacodec.decoder.intake.BATCH", 20_000)


def runs(report):
    return {stage.name: stage.runs for stage in report.stages}


def test_the_first_instalment_may_be_enough():
    report = survives(3000, eth(0.12, 40), profile="oligo", primers=PRIMERS)
    assert runs(report)["cluster"] == 1 and report.placed < 0.6 * report.fragments


def test_the_second_has_only_the_reads_of_the_strands_that_the_first_left():
    report = survives(3000, eth(0.12, 60) | {"spread": 0.8}, profile="photolith")
    matched = next(stage for stage in report.stages if stage.name == "cluster")
    assert runs(report)["cluster"] > 1 and matched.placed > 0.4 * report.fragments
    assert dnacodec.verify("damaged.fasta").channel.reads_per_strand == pytest.approx(60, rel=0.1)


def test_reads_too_noisy_for_an_instalment_are_clustered_all_at_once():
    report = survives(2000, eth(0.26, 32), profile="oligo")
    # The first instalment, the search for its settled strands, and then all the reads.
    assert runs(report)["cluster"] == 3 and report.placed > 0.7 * report.fragments
