import inspect
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import make_file

import dnacodec

PUBLIC = [getattr(dnacodec, name) for name in [*dnacodec.__all__, "compile", "list"]]
PUBLIC += [getattr(dnacodec.formulas, name) for name in dnacodec.formulas.__all__]
FUNCTIONS = list(filter(inspect.isfunction, PUBLIC))


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_every_argument_of_every_public_function_is_checked(function):
    for name in inspect.signature(function).parameters.keys() - {"data", "reads", "options"}:
        with pytest.raises(dnacodec.UsageError, match=f"^{name} must be .*, not <object"):
            function(**{name: object()})
    assert pickle.loads(pickle.dumps(function)) is function


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dnacodec.encode(b"", redundancy="0.2"), "redundancy must be a number, not '0.2'"),
        (lambda: dnacodec.encode(b"", 3), "profile must be text, not 3"),
        (lambda: dnacodec.encode(b"", jobs=1.5), "jobs must be a whole number, not 1.5"),
        (lambda: dnacodec.primers(float("inf")), "count must be a whole number, not inf"),
        (lambda: dnacodec.primers(1, force="no"), "force must be True or False, not 'no'"),
        (lambda: dnacodec.simulate(loss=[0.1, "0.2"]), "each item of loss must be a number"),
        (lambda: dnacodec.simulate(m=2.5), "m must be a whole number or a list, not 2.5"),
        (lambda: dnacodec.info([1]), "each item of sources must be text or a path, not 1"),
        (lambda: dnacodec.primers(np.ones((9, 9))), "count must be a whole number, not array"),
        (lambda: dnacodec.NestedVT(7, 2, 2).decode([], budget="9"), "budget must be a whole"),
    ],
    ids=range(10),
)
def test_the_error_is_one_line_that_says_what_is_wanted(call, message):
    with pytest.raises(dnacodec.UsageError, match=f"^{re.escape(message)}") as error:
        call()
    assert str(error.value).isprintable()


def test_what_means_the_same_is_taken():
    plain = {"redundancy": 0.25, "strand_length": 120, "gc": (20, 80), "avoid": ["GAATTC"]}
    other = {"redundancy": np.float32(0.25), "strand_length": 1.2e2, "gc": ["20", "80"]}
    other |= {"avoid": iter(["GAATTC"]), "jobs": np.int64(1)}
    assert dnacodec.encode(bytearray(9), "oligo", **other) == dnacodec.encode(
        bytes(9), "oligo", **plain
    )
    make_file(10)
    for inputs in [b"data"], Path().glob("data"):
        assert dnacodec.pack(inputs, Path("a.dnac"), force=np.True_).files == 1
