import numpy as np

from dnacodec.format import keys


def test_whitening_is_splitmix64():
    # The generator's well-known first outputs for the seed 0, which is salt 0 at "block −1".
    stream = keys.whiten(np.zeros(8, np.uint16), 0, -1).astype(">u2")
    assert stream.tobytes().hex() == "e220a8397b1dcdaf6e789e6aa1b965f4"
