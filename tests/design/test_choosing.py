import pytest
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.design.choosing import Options
from dnacodec.design.profiles import PROFILES, describe
from dnacodec.format.header import Header

sizes = st.integers(5, 20).flatmap(lambda bits: st.integers(1 << bits, (2 << bits) - 1))


@pytest.mark.parametrize("profile", [name for name in PROFILES if name != "photolith"])
@given(sizes.filter(lambda size: size <= (1 << 20) + 1000))
def test_no_archive_is_less_dense_than_in_format_1(profile, size):
    old, new = (Header(Options(profile, version).scheme_for(size), size) for version in (1, 2))
    assert new.symbols < old.symbols
    assert describe(old).profile == describe(new).profile == profile


def needing_labels(profile, version):
    """The exponents of the sizes at which a mixed pool cannot be restored."""
    headers = {
        e: Header(Options(profile, version).scheme_for(1 << e), 1 << e) for e in range(6, 29)
    }
    return {exponent for exponent, header in headers.items() if describe(header).needs_labels}


@pytest.mark.parametrize("profile", PROFILES)
def test_a_profile_needs_no_labels_at_any_size_that_it_did_not_before(profile):
    assert needing_labels(profile, 2) <= needing_labels(profile, 1)


@pytest.mark.parametrize(
    "profile", [name for name in PROFILES if name.startswith(("torn", "tube"))]
)
def test_long_strands_never_need_labels(profile):
    assert needing_labels(profile, 2) == set()


@pytest.mark.parametrize("version", [1, 2])
def test_a_code_without_addresses_always_needs_labels(version):
    assert needing_labels("paper", version) == set(range(6, 29))


def test_redundancy_is_added_to_the_levels_and_a_changed_code_has_none():
    fitted = Options("tube", 2, redundancy=0.3).scheme_for(1 << 20).parity
    assert fitted == PROFILES["tube"].scheme_for(1 << 20).parity._replace(redundancy=3000)
    changed = Options("tube", 2, strand_length=300, code={"d_sec": 42}).scheme_for(1 << 20)
    assert changed.parity == PROFILES["tube"].plain.parity and changed.length == 288


@pytest.mark.parametrize("profile", [name for name, each in PROFILES.items() if each.fitted])
@pytest.mark.parametrize(
    "options", [{"strand_length": 150}, {"strand_length": 700}, {"alphabet": "dna"}]
)
def test_a_length_or_an_alphabet_keeps_the_levels(profile, options):
    usual, changed = (Options(profile, 2, **each).scheme_for(1 << 24) for each in ({}, options))
    assert changed.parity.levels == usual.parity.levels != PROFILES[profile].plain.parity.levels
    assert changed.parity.redundancy >= usual.parity.redundancy
    assert changed.length / changed.shape.m <= usual.length / usual.shape.m
    assert 0.85 < changed.length / options.get("strand_length", changed.length) <= 1


def test_decay_stays_dense_at_150_nt():
    scheme = Options("decay", 2, strand_length=150).scheme_for(100_200)
    assert 800_000 / Header(scheme, 100_200).symbols >= 1.58
