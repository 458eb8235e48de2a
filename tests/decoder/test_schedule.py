"""The schedule sees only counts, so here they are made up, and no read is decoded."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.decoder import schedule
from dnacodec.decoder.live_forecast import Outlook
from dnacodec.decoder.status import LEAST_SYMBOLS, MOST_PASSES, History, Status

WRITTEN = 10**8
ONE_COPY = Status(written=WRITTEN, symbols=WRITTEN, reads=1000, unplaced=1000, has_unmapped=True)
DEEP = replace(ONE_COPY, symbols=30 * WRITTEN)
LABELLED = replace(ONE_COPY, labelled=1000, has_unmapped=False, has_unmapped_labelled=True)
CONSENSUS = ["map consensus", "map consensus into gaps", "polish lone reads"]


def names(status, gain=0.0, reveals=(), **changes_after):
    """Follow the schedule while no block is restored. A stage changes only the counts it must."""
    changes = {
        "map": {"has_unmapped": False},
        "map despite labels": {"has_unmapped_labelled": False},
        "cluster": {"clusterings": 1, "can_cluster_more": False, "has_clustered": True},
        "learn noise": {"learned_from": status.reads},
        "map softly": {"has_unmapped_softly": False, "has_undecoded": True},
        "decode strands": {"has_undecoded": False},
        "search deeply": {"search_budget": float("inf")},
    }
    ran = []
    while stage := schedule.next_stage(status):
        revealed = len(ran) in reveals
        ran.append(stage.name)
        history = schedule.history_after(stage, status, arrived=False, revealed=revealed, gain=gain)
        changed = changes.get(stage.name, {}) | changes_after.get(stage.name, {})
        status = replace(status, history=history, has_known=status.has_known or revealed, **changed)
    return ran


def test_a_live_run_of_clean_reads_is_only_mapped_until_it_stalls_or_a_level_is_repaired():
    live = replace(DEEP, has_more=True, is_live=True, has_unmapped=False, placed=900, in_use=400)
    assert schedule.next_stage(live).placer.__name__ == "read_and_map"
    assert schedule.next_stage(replace(live, is_stalled=True)).name == "map into gaps"
    assert schedule.next_stage(replace(live, has_known=True)).name == "match anchors"
    assert schedule.next_stage(replace(live, placed=0, in_use=1000)).name == "cluster"


def test_one_copy_in_a_mixed_pool_is_never_clustered():
    assert names(ONE_COPY) == ["map", "map into gaps", "extend", "salvage"]


def test_noisy_reads_are_clustered_before_the_gaps_are_filled_and_clean_ones_after():
    assert names(DEEP) == ["map", "cluster", *CONSENSUS, "map into gaps", "extend", "salvage"]
    clean = names(DEEP, map={"placed": 900})
    assert clean == ["map", "map into gaps", "cluster", *CONSENSUS, "extend", "salvage"]


def test_noisy_whole_reads_are_mapped_softly_unless_few_of_them_can_be():
    noisy = replace(
        ONE_COPY, symbols=3 * WRITTEN, in_use=1000, whole_reads=1000, has_unmapped_softly=True
    )
    after = {"map": {"placed": 200}, "learn noise": {"mappable_share": 0.9}}
    assert names(noisy, **after)[:4] == ["map", "learn noise", "map softly", "decode strands"]
    assert names(noisy, map={"placed": 200})[:3] == ["map", "learn noise", "cluster"]
    assert "learn noise" not in names(noisy, map={"placed": 20})


def test_clean_reads_are_tried_in_the_gaps_before_the_noise_is_learned():
    clean = replace(ONE_COPY, in_use=300, whole_reads=300)
    assert names(clean, map={"placed": 900})[:3] == ["map", "map into gaps", "learn noise"]


@pytest.mark.parametrize(("depth", "in_use"), [(30, 1000), (3, 600)])
def test_reads_that_are_deep_or_clean_are_mapped_softly_only_if_clusters_fail(depth, in_use):
    status = replace(ONE_COPY, symbols=depth * WRITTEN, in_use=in_use, whole_reads=in_use)
    ran = names(status, map={"placed": 200})
    assert "cluster" in ran and ran[-2:] == ["salvage", "learn noise"]
    assert "learn noise" not in names(status, map={"placed": 200}, cluster={"lost_blocks": 0})


def test_reads_that_are_deep_and_clean_are_never_mapped_softly():
    assert "learn noise" not in names(replace(DEEP, whole_reads=600), map={"placed": 400})


def test_no_noise_is_learned_from_reads_that_proved_flawless():
    stored = replace(ONE_COPY, strands=1000, in_use=1000, whole_reads=1000)
    assert "learn noise" not in names(stored, map={"placed": 1000, "in_use": 0})


def test_a_live_run_is_looked_at_once_it_is_deep_enough_to_cluster():
    live = replace(DEEP, has_more=True, is_live=True)
    pauses = [replace(live, outlook=Outlook(depth * WRITTEN)).next_pause for depth in (1, 3, 4)]
    assert pauses == [2 * WRITTEN, 4 * WRITTEN, 8 * WRITTEN]


def test_binary_fragments_are_never_clustered():
    assert "cluster" not in names(replace(DEEP, is_dna=False))


def test_each_set_of_clusters_is_placed_in_turn():
    assert names(DEEP, cluster={"clusterings": 2})[1:8] == ["cluster", *CONSENSUS, *CONSENSUS]


def test_an_instalment_ends_before_its_lone_reads_are_polished():
    after = {"cluster": {"has_unclustered": True}, "match settled strands": {"open_blocks": 0}}
    assert names(DEEP, **after) == ["map", "cluster", *CONSENSUS[:2], "match settled strands"]


def test_a_margin_is_not_worth_a_further_set_of_clusters():
    restored = replace(DEEP, wants_margin=True, lost_blocks=0)
    assert names(restored, cluster={"clusterings": 2}).count("polish lone reads") == 1


def test_nor_is_a_narrow_one_worth_clustering_a_few_reads():
    narrow = replace(DEEP, lost_blocks=0)
    assert "cluster" in names(narrow) and "cluster" not in names(replace(narrow, unplaced=50))


def test_a_dear_search_waits_until_the_labels_have_been_doubted():
    ran = names(LABELLED, search={"search_budget": 64_000})
    between = ["map despite labels", "map into gaps", "extend"]
    assert ran == ["search", *between, "search deeply", "salvage"]


def test_a_code_without_addresses_is_only_searched():
    assert names(replace(LABELLED, is_mappable=False)) == ["search", "salvage"]


def test_revealed_symbols_begin_a_new_pass_with_the_anchors():
    again = ["match anchors", "map into gaps", "extend", "salvage"]
    assert names(ONE_COPY, reveals={1}) == ["map", "map into gaps", *again]


def test_extension_goes_on_while_it_gains():
    assert names(ONE_COPY, gain=0.02).count("extend") == 1
    assert names(ONE_COPY, gain=0.2).count("extend") == schedule.MOST_EXTENSIONS > 1


def test_the_passes_end_though_every_repair_reveals():
    assert len(names(ONE_COPY, reveals=range(1000))) == MOST_PASSES


@pytest.mark.parametrize(
    ("coverage", "changes", "stage"),
    [
        (0.01, {}, "read"),
        (5, {}, "map"),
        (128, {}, "cluster"),
        (128, {"wants_margin": True}, "map"),
        (300, {"history": History(attempted_at=128 * WRITTEN)}, "map"),
        (512, {"history": History(attempted_at=128 * WRITTEN)}, "cluster"),
        (5, {"open_blocks": 0}, None),
        (5, {"open_blocks": 0, "wants_margin": True}, "map"),
    ],
)
def test_while_the_source_has_more(coverage, changes, stage):
    status = replace(ONE_COPY, has_more=True, has_unmapped=False, symbols=coverage * WRITTEN)
    assert getattr(schedule.next_stage(replace(status, **changes)), "name", None) == stage


def test_pauses_grow_and_a_small_pool_has_none():
    assert ONE_COPY.next_pause == 2 * WRITTEN and DEEP.next_pause == 45 * WRITTEN
    assert replace(ONE_COPY, written=1000, symbols=5000).next_pause == LEAST_SYMBOLS


def test_for_the_margin_levels_are_revealed_last_and_one_at_a_time():
    for stage in schedule.STAGES:
        files, margin = (
            schedule.repair_after(stage, replace(DEEP, wants_margin=wants)) for wants in (0, 1)
        )
        assert files.reveals == 5 and margin.reveals == (stage.name == "salvage")
        assert files.singly == margin.singly == (stage.name == "salvage")


@given(
    st.builds(
        Status,
        written=st.just(WRITTEN),
        symbols=st.integers(0, 200 * WRITTEN),
        reads=st.just(1000),
        **dict.fromkeys(["labelled", "placed", "unplaced"], st.sampled_from([0, 100, 1000])),
        **dict.fromkeys(["wants_margin", "is_mappable", "is_dna", "has_unmapped"], st.booleans()),
    ),
    st.sets(st.integers(0, 20)),
)
def test_nothing_is_given_up_before_it_was_salvaged(status, reveals):
    assert names(status, reveals=reveals)[-1] == "salvage"
