import numpy as np
import pytest
from strands import pool_of

from dnacodec.decoder.store import DONE, NOT_STORED, PLACED, UNPLACED, ReadStore

NONE = np.empty(0, np.int64)


def numbers(batches):
    return [int(number) for batch in batches for number in batch.numbers]


@pytest.fixture
def store():
    """Reads 0 and 1 are labelled, and 2, 3 and 4 are not. Read i has i + 1 bases."""
    reads = ReadStore()
    pool = pool_of([[0] * length for length in (3, 1, 4, 2, 5)])
    reads.add(pool._replace(labels=np.array([-1, 7, -1, 8, -1], np.int32)))
    return reads


def test_a_state_only_rises_and_each_read_counts_once(store):
    store.update(np.array([2, 2, 3]), np.array([3]))
    store.update(np.array([3]), NONE)
    assert (store.placed, store.count_unplaced()) == (2, 3)
    assert numbers(store.unplaced()) == [0, 1, 4] and numbers(store.in_use()) == [0, 1, 2, 4]
    assert np.flatnonzero(store.unplaced_lengths()).tolist() == [1, 2, 5]


def test_a_retracted_read_is_unplaced_unless_it_is_done(store):
    store.update(np.array([2]), np.array([3]))
    store.retract(np.array([2, 2, 3, 4]))
    assert store.placed == 1 and numbers(store.unplaced()) == [0, 1, 2, 4]


def test_each_archive_maps_a_read_once(store):
    assert numbers(store.take_unmapped(labelled=False)) == [2, 3, 4]
    assert not store.has_unmapped(labelled=False) and store.has_unmapped(labelled=True)
    store.update(np.array([2]), NONE)
    store.begin_archive()
    assert store.placed == 0 and numbers(store.take_unmapped(labelled=False)) == [3, 4]


def test_a_read_that_is_done_on_arrival_is_counted_and_not_kept(store):
    pool = store.admit(pool_of([[1] * 6, [2] * 6, [3] * 6]))
    states = np.array([PLACED, DONE, UNPLACED], np.uint8)
    assert store.keep_mapped(pool, np.array([6, 6, 4]), states).tolist() == [5, NOT_STORED, 6]
    assert (store.fragments, store.stored, store.placed) == (8, 7, 2)
    assert list(store.unplaced())[-1].pool.symbols.tolist() == [3] * 4
