import io
import sys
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
    """Checks that a file with some bytes overwritten is read, or refused in one line."""

    def check(content, data, wrap=bytes):
        edit = st.tuples(st.integers(0, len(content) - 1), st.binary(min_size=1, max_size=4))
        edits = data.draw(st.lists(edit, max_size=4))
        content = edited(content, [(at, len(new), new) for at, new in edits])
        try:
            found, warnings = read(make_file(wrap(bytes(content))))
        except dnacodec.FormatError as error:
            assert "data" in str(error) and str(error).isprintable()
        else:
            assert found and all(found) and all(map(str.isprintable, warnings))

    return check
