"""The two promises: a release's strands and names stay as they were."""

import json

import pytest
import released
from helpers import FIXTURES

import dnacodec

FIRST = json.loads((FIXTURES / "released/1.0.0.json").read_text())


@pytest.mark.parametrize("case", FIRST["strands"])
def test_the_same_input_packs_into_the_same_strands(case):
    assert released.strands_hash(*released.CASES[case]) == FIRST["strands"][case]


def test_every_name_argument_field_and_flag_is_still_there():
    assert set(FIRST["interface"]) - set(released.interface()) == set()


def test_nothing_that_was_added_is_required():
    def owner(line):
        return line.partition("(")[0]

    added = set(released.interface()) - set(FIRST["interface"])
    required = {owner(line) for line in added if line.endswith("required")}
    assert required & {owner(line) for line in FIRST["interface"]} == set()


def test_the_public_names():
    """A name may be added here, and never removed."""
    functions = "convert degrade demo info pack plan profiles simulate unpack verify"
    others = "DamageError DnacodecError FileError FormatError NestedVT UsageError formulas"
    assert set(dnacodec.__all__) == {*functions.split(), *others.split()}
    assert all(callable(getattr(dnacodec, name)) for name in functions.split())
