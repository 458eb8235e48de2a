"""Other people's codes, on our channels."""

import pickle
from pathlib import Path

import pytest
from helpers import reverse_complement
from hypothesis import given
from hypothesis import strategies as st

import dnacodec

DATA = bytes(range(256)) * 2


class Repeating:
    """Each byte is a strand of eight bits, which is known by its label."""

    def __init__(self, refuses=True):
        self.refuses = refuses

    def encode(self, data):
        self.size = len(data)
        return [f"{byte:08b}" for byte in data]

    def decode(self, reads):
        found = {each.label: int(each, 2) for each in reads}
        return bytes(found[at] if self.refuses else found.get(at, 0) for at in range(self.size))


@given(st.sampled_from(["ACGT", "01"]).flatmap(lambda s: st.lists(st.text(s, min_size=1))))
def test_with_no_damage_each_strand_comes_back_with_its_place(strands):
    reads = pickle.loads(pickle.dumps(dnacodec.transmit(strands)))
    assert reads == strands and [each.label for each in reads] == list(range(len(strands)))
    assert all(each.qualities is None for each in reads)


def test_a_sequencers_reads_have_qualities_and_no_labels():
    strands, damage = (
        dnacodec.encode(DATA, "nanopore"),
        {"scenario": "minion", "copies": 4, "seed": 1},
    )
    reads = dnacodec.transmit(strands, **damage)
    assert reads == dnacodec.transmit(strands, **damage) and len(reads) == 4 * len(strands)
    assert all(len(each.qualities) == len(each) and each.label is None for each in reads)
    assert len({letter for each in reads for letter in each.qualities}) > 5
    assert dnacodec.decode(reads) == DATA


def test_mates_alternate():
    (strand,) = strands = ["ACGGTCATTGCAAGGCTTAC"]
    first, second = dnacodec.transmit(strands, paired=True, read_length=20, seed=1)
    assert {first, second} == {strand, reverse_complement(strand)}


@pytest.mark.parametrize(
    "options", [{"profile": "paper"}, {"profile": "torn-heavy", "format_version": 1}]
)
def test_decode_takes_labels(options):
    strands = dnacodec.encode(DATA, **options)
    reads = dnacodec.transmit(strands, alpha=0.05, seed=1)
    assert all(each in strands[each.label] for each in reads) and len(reads) > len(strands)
    assert dnacodec.decode(iter(reads)) == DATA


def test_labels_of_a_shuffled_list_do_no_harm():
    strands = dnacodec.encode(DATA, "oligo", primers="ACGTTGCAAC,GGATCCTTAG")[::-1]
    assert dnacodec.decode(dnacodec.transmit(strands, copies=2, substitution=0.002, seed=1)) == DATA


@pytest.mark.parametrize(
    ("strands", "options", "cause"),
    [
        (["ACGU"], {}, "one has 'U'"),
        (["01", "AC"], {}, "one has 'A'"),
        ("ACGT", {}, "strands must be a list"),
        (["01"], {"scenario": "illumina"}, "needs DNA"),
        (["ACGT"], {"loss": "much"}, "loss must be a number"),
    ],
)
def test_bad_input_is_refused(strands, options, cause):
    with pytest.raises(dnacodec.UsageError, match=cause):
        dnacodec.transmit(strands, **options)


def test_an_unknown_option_is_pythons_own_error():
    with pytest.raises(TypeError, match="breaks"):
        dnacodec.transmit(["ACGT"], breaks=1)


def test_a_codec_that_raises_has_refused_and_other_bytes_are_wrong():
    sweep = {"size": 200, "loss": [0, 0.1], "trials": 4}
    whole, refused = dnacodec.simulate(codec=Repeating(), **sweep)
    assert (whole.lost.count, whole.density, whole.parameters["codec"]) == (0, 1, "Repeating")
    assert (refused.unsolved.count, refused.wrong.count, refused.lost.count) == (4, 0, 4)
    wrong = dnacodec.simulate(codec=Repeating(refuses=False), **sweep)[1]
    assert (wrong.unsolved.count, wrong.wrong.count, wrong.lost.count) == (0, 4, 4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"codec": Repeating()}, "give some damage"),
        ({"codec": Repeating(), "profile": "oligo", "loss": 0.1}, "no options of our own"),
        ({"codec": "mine", "loss": 0.1}, "codec must be"),
    ],
)
def test_a_codec_is_refused_what_does_not_suit_it(options, cause):
    with pytest.raises(dnacodec.UsageError, match=cause):
        dnacodec.simulate(**options)


def test_a_channel_function_takes_single_strands_and_may_keep_labels():
    def torn(strands, rng):
        return dnacodec.transmit(strands, alpha=0.15, seed=int(rng.integers(1 << 32)))

    def lost(strands, rng):
        return []

    code = {"d_sec": 24, "m": 2, "layers": 3, "trials": 10}
    kept, none = dnacodec.simulate(channel=[torn, lost], **code)
    assert kept.fragments > 2 and kept.unsolved.count == 0 and none.unsolved.count == 10
    archive = {"profile": "torn-heavy", "size": 3000, "trials": 2}
    labelled, mixed = dnacodec.simulate(channel=[torn, lambda *a: map(str, torn(*a))], **archive)
    assert labelled.lost.count == 0 and labelled.nodes > 0 == mixed.nodes


def test_a_plot_has_a_line_for_each_name_with_its_rates_and_intervals():
    sweep = {"size": 20, "loss": [0.01, 0.05, 0.2], "trials": 20}
    results = {name: dnacodec.simulate(codec=Repeating(name == "a"), **sweep) for name in "ab"}
    rates, _ = dnacodec.plot(results, "sweep.svg").axes
    lines = {each.get_label(): each for each in rates.containers}
    assert list(lines) == ["a: lost", "b: lost", "b: wrong"] and rates.get_xlabel() == "loss"
    points, _, (bars,) = lines["a: lost"]
    assert list(points.get_xdata()) == sweep["loss"]
    assert list(points.get_ydata()) == [each.lost.rate for each in results["a"]]
    ends = [each[:, 1].tolist() for each in bars.get_segments()]
    assert ends == [pytest.approx([each.lost.low, each.lost.high]) for each in results["a"]]
    assert "<svg" in Path("sweep.svg").read_text()
    with pytest.raises(dnacodec.UsageError, match="exists"):
        dnacodec.plot(results["a"], "sweep.svg")
    with pytest.raises(dnacodec.UsageError, match="plot takes the reports"):
        dnacodec.plot({"a": []})
