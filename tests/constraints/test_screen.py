import re

from helpers import reverse_complement
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.codes.alphabets import parse_bases
from dnacodec.constraints.screen import contains
from dnacodec.constraints.wording import IUPAC


@given(st.text(sorted(IUPAC), min_size=1, max_size=6), st.text("ACGT", max_size=60))
def test_a_site_is_found_as_a_regular_expression_finds_it(site, strand):
    pattern = "".join(f"[{IUPAC[letter]}]" for letter in site)
    expected = re.search(pattern, f"{strand} {reverse_complement(strand)}")
    assert contains(parse_bases(strand), site) == bool(expected)
