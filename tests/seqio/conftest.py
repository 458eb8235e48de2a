import io
import sys
from collections import Counter
from types import SimpleNamespace

import pytest
from forgery import edited
from helpers import make_file, read
from hypothesis import strategies as st

import dnacodec


@pytest.fixture(params=["data", "-"])
def source(request, monkeypatch):
    """Makes a source of some bytes: once a file, and once standard input."""

    def make(content):
        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(content)))
        make_file(content)
        return request.param

    return make


@pytest.fixture
def read_or_refused():
    """Checks that a file with some bytes overwritten is refused in one line, or read about rightly.

    An edit may spoil a record, and so shorten it, lengthen it or join it to the next. It must leave
    the other records as they are, unless the rest of the file is given up with a warning.
    """

    def check(content, data, wrap=bytes):
        sound = read(make_file(wrap(bytes(content))))[0]
        edit = st.tuples(st.integers(0, len(content) - 1), st.binary(min_size=1, max_size=4))
        edits = data.draw(st.lists(edit, max_size=4))
        content = edited(content, [(at, len(new), new) for at, new in edits])
        try:
            found, warnings = read(make_file(wrap(bytes(content))))
        except dnacodec.FormatError as error:
            assert edits and "data" in str(error) and str(error).isprintable()
            return
        assert found and all(found) and all(map(str.isprintable, warnings))
        new, missing = Counter(found) - Counter(sound), Counter(sound) - Counter(found)
        assert new.total() <= 2 * len(edits) and (warnings or missing.total() <= 2 * len(edits))

    return check
