import os

import pytest
from forgery import file, forge

import dnacodec
from dnacodec.files.selection import is_satisfied, selection
from dnacodec.format.files import FILE

FORMS = ["caf\u00e9.txt", "cafe\u0301.txt"]


@pytest.mark.parametrize("stored", FORMS)
@pytest.mark.parametrize("pattern", [*FORMS, "caf?.txt", "*e\u0301*"])
def test_either_form_of_an_accent_matches(stored, pattern):
    dnacodec.unpack(forge(file(stored.encode()), file(b"other")), "out", only=pattern)
    assert os.listdir("out") == [stored]


def test_a_name_that_is_not_utf8_matches_itself():
    chosen = selection([b"caf\xe9"])
    assert chosen(b"in/caf\xe9") and not chosen(b"in/caf\xe8")


def test_only_a_plain_path_is_satisfied_by_one_file():
    composed, decomposed = (f"in/{name}".encode() for name in FORMS)
    assert is_satisfied([composed], {decomposed: FILE})
    assert not is_satisfied([b"in/*"], {b"in/*": FILE})
    assert not is_satisfied([b"name"], {b"name": FILE})
