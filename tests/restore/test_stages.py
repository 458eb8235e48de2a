from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dnacodec.format import tiles
from dnacodec.pool import Pool, offsets_of
from dnacodec.profiles import PROFILES
from dnacodec.reassembly import canvas
from dnacodec.restore.stages import Painter
from dnacodec.workers import SERIAL, no_progress


@given(
    st.sampled_from(list(PROFILES)),
    st.integers(1, 4),
    st.sampled_from([1, 8, 40, 400, 9000]),
    st.integers(1, 60),
    st.integers(1, 5),
    st.sampled_from([0, 3, 255]),
    st.integers(0, 10**6),
)
def test_fuzzed_kernels_stay_in_bounds(profile, rows, longest, count, letters, flank, seed):
    rng, scheme = np.random.default_rng(seed), PROFILES[profile].scheme
    binary = scheme.alphabet == "binary"
    scheme = replace(scheme, lead=flank, trail=flank // 2)
    offsets = offsets_of(rng.integers(0, longest + 1, count))
    symbols = np.resize(rng.integers(0, letters, rng.choice([3, 50, 10**5]), np.uint8), offsets[-1])
    symbols &= 5 if binary else 7
    pool = Pool(symbols, offsets, rng.integers(-1, rows + 1, count, np.int32), binary)
    painted = canvas.blank(scheme, 0, rows)
    painter = Painter(painted, scheme, pool, SERIAL, no_progress)
    for _ in zip(range(3), painter.stages(), strict=False):
        assert painted.symbols.max() <= 4 and painter.placed <= count
    tiles.TileBox().add(pool)
