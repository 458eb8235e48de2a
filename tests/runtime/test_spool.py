import errno
import pickle
import tempfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from strands import pool_of

from dnacodec import FileError
from dnacodec.runtime.spool import Spool


@given(st.sampled_from([0, 20, 10**6]), st.lists(st.tuples(st.integers(0, 3), st.integers(-3, 9))))
def test_it_is_a_dict_of_lists_wherever_it_keeps_them(memory, steps):
    spool, plain = Spool(memory), {}
    for step, (key, size) in enumerate(steps):
        if size < 0:
            assert [item.tolist() for item in spool.take(key)] == plain.pop(key, [])
        else:
            spool.add(key, np.full(size, step), size)
            plain.setdefault(key, []).append([step] * size)
    assert {key: [item.tolist() for item in spool.read(key)] for key in plain} == plain
    spool.close()


def test_a_full_temporary_disk_is_named(monkeypatch):
    def full(**_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    with pytest.raises(FileError, match=r"temporary file in .*TMPDIR.*No space left"):
        Spool(0).add(0, b"x", 1)


@given(st.lists(st.lists(st.integers(0, 4), max_size=20), min_size=1))
def test_a_pool_comes_back_as_it_was(fragments):
    pool = pool_of(fragments)
    for field, again in zip(pool, pickle.loads(pickle.dumps(pool)), strict=True):
        assert np.array_equal(field, again)


def test_a_pool_takes_two_bits_a_base():
    assert len(pickle.dumps(pool_of([[3] * 100_000]))) < 26_000
