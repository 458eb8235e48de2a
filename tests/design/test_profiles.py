from dataclasses import asdict

import pytest
from helpers import (
    make_file,
    read_fasta,
    survives,
)

import dnacodec
from dnacodec.design.profiles import PROFILES

CLAIMS = [(name, channel) for name, profile in PROFILES.items() for channel in profile.channels]


PROMISED = {
    "paper": (0.811, 2016),
    "torn-light": (0.95, 2100),
    "torn-medium": (0.90, 2100),
    "torn-heavy": (0.77, 2100),
    "tube": (1.68, 1010),
    "tube-harsh": (1.60, 1010),
    "oligo": (1.367, 140),
    "decay": (1.60, 300),
    "photolith": (1.45, 80),
    "nanopore": (1.2, 160),
    "nanopore-sparse": (0.95, 160),
    "long": (1.57, 3000),
}


@pytest.mark.slow
@pytest.mark.parametrize("content", [b"", 700, 5000], ids=range(3))
@pytest.mark.parametrize(("profile", "channel"), CLAIMS, ids=[name for name, _ in CLAIMS])
def test_each_profile_survives_its_claim(profile, channel, content):
    assert survives(content, asdict(channel), profile=profile).archive.profile == profile


@pytest.mark.slow
@pytest.mark.parametrize("profile", ["tube", "tube-harsh", "decay"])
def test_a_claim_holds_for_short_strands(profile):
    damage = asdict(PROFILES[profile].channels[0])
    assert len(survives(30_000, damage, profile=profile, strand_length=150).archive.levels) > 1


@pytest.mark.slow
@pytest.mark.parametrize("listed", dnacodec.profiles(), ids=lambda listed: listed.name)
def test_each_profile_has_its_density(listed):
    report = dnacodec.pack(make_file(1 << 20), "a.fasta", profile=listed.name)
    lengths = [len(sequence) for _, sequence in read_fasta("a.fasta")]
    density, longest = PROMISED[listed.name]
    assert report.density == (8 << 20) / sum(lengths) == pytest.approx(listed.density, rel=2e-3)
    assert report.density >= density
    strands = {length / listed.strand_length for length in lengths}
    assert max(lengths) <= longest and strands <= ({6, 7} if listed.name == "long" else {1})
