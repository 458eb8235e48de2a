"""The two promises: a release's strands and names stay as they were."""

import json

import pytest
import released
from helpers import FIXTURES

import dnacodec

RELEASES = {path.stem: json.loads(path.read_text()) for path in FIXTURES.glob("released/*.json")}
FIRST = RELEASES["1.0.0"]


@pytest.mark.slow
@pytest.mark.parametrize("case", FIRST["strands"])
def test_the_same_input_packs_into_the_same_strands(case):
    assert released.strands_hash(*released.CASES[case]) == FIRST["strands"][case]


@pytest.mark.parametrize("release", sorted(RELEASES))
def test_every_name_argument_field_and_flag_is_still_there(release):
    assert set(RELEASES[release]["interface"]) - set(released.interface()) == set()


@pytest.mark.parametrize("release", sorted(RELEASES))
def test_nothing_that_was_added_is_required(release):
    def owner(line):
        return line.partition("(")[0]

    promised = set(RELEASES[release]["interface"])
    added = set(released.interface()) - promised
    required = {owner(line) for line in added if line.endswith("required")}
    assert required & {owner(line) for line in promised} == set()


def test_this_version_has_its_record():
    assert RELEASES[dnacodec.__version__]["strands"] == FIRST["strands"]


def test_the_public_names():
    """A name may be added here, and never removed."""
    functions = "convert decode degrade demo encode info pack plan primers profiles simulate"
    functions += " unpack verify describe strengthen transmit plot"
    others = "DamageError DnacodecError FileError FormatError NestedVT UsageError formulas"
    assert set(dnacodec.__all__) == {*functions.split(), *others.split()}
    assert all(callable(getattr(dnacodec, name)) for name in [*functions.split(), "list"])
