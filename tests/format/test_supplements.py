import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.codes import reed_solomon
from dnacodec.design.profiles import PROFILES
from dnacodec.format import supplements
from dnacodec.format.header import Header
from dnacodec.format.supplements import Span

HEADER = Header(PROFILES["oligo"].scheme_for(20_000), 20_000)
(LEVEL,) = HEADER.block(0).levels


@given(st.integers(1, 40), st.integers(1, 12), st.integers(0, 30), st.integers(0, 1 << 32))
def test_further_checks_repair_as_parity_would(data, parity, extra, seed):
    rng = np.random.default_rng(seed)
    sent = reed_solomon.encode(rng.integers(0, 1 << 16, data, np.uint16), 1, parity)
    assert not reed_solomon.values(sent, 1, range(parity)).any()
    checks = reed_solomon.values(sent, 1, range(parity, parity + extra))
    errors = rng.integers(min((parity + extra) // 2, len(sent)) + 1)
    places = rng.permutation(len(sent))[: parity + extra - errors]
    got, erased = sent.copy(), np.zeros(len(sent), bool)
    got[places] ^= rng.integers(1, 1 << 16, len(places), np.uint16)
    erased[places[errors:]] = True
    assert reed_solomon.decode(got, erased, 1, parity, extra=checks).tolist() == [errors]
    assert np.array_equal(got, sent)


def test_checks_count_up_to_the_first_gap_and_may_overlap():
    def file(start, stop):
        span = Span(HEADER, 0, (range(LEVEL.parity + start, LEVEL.parity + stop),))
        return span, span.checks_for(bytes(20_000 - 16))

    files = [file(9, 12), file(2, 7), file(0, 4)]
    assert supplements.extra_of(files) == (file(0, 7)[1],)
    assert supplements.extra_of(files[:2]) == (b"",)


@given(st.integers(0, 200), st.integers(0, 3), st.text("0123456789af.-/x", max_size=6))
def test_a_fuzzed_name_is_refused_or_is_true_to_its_file(at, cut, text):
    span = Span(HEADER, 0, (range(LEVEL.parity, LEVEL.parity + 5),))
    assert supplements.span_of(span.path.encode(), span.size) == span
    at = len(span.path) - at % len(span.path) // 4
    try:
        found = supplements.span_of(
            (span.path[:at] + text + span.path[at + cut :]).encode(), span.size
        )
    except dnacodec.FormatError:
        return
    assert found.header == HEADER and len(supplements.extra_of([(found, bytes(span.size))])) == 1


def test_a_file_of_another_size_is_refused():
    span = Span(HEADER, 0, (range(LEVEL.parity, LEVEL.parity + 5),))
    with pytest.raises(dnacodec.FormatError, match="malformed"):
        supplements.span_of(span.path.encode(), span.size + 2)
