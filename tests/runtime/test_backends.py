"""Each test stands in for a later numba, whose private parts are not what they are today."""

import errno
import logging
import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from helpers import COMMAND, FIXTURES
from numba.core import compiler, registry
from stand_ins import failing

import dnacodec
from dnacodec.runtime import backends, jit, lanes, probe
from dnacodec.runtime import compiler as our_compiler
from dnacodec.runtime.arrays import Floats

PRIVATE, PUBLIC, UNCACHED = backends.FASTEST_FIRST


@jit.helper
def squares(values):
    return lanes.load(values, 0) * lanes.load(values, 0)


def sum_of_squares(values: Floats) -> float:
    jit.prefetch(values, 0)
    return lanes.total(squares(values))


@pytest.fixture(autouse=True)
def new_process(monkeypatch, tmp_path):
    """Start with an empty cache. This gives a function that forgets which backends have failed."""

    def forget():
        monkeypatch.setattr(jit, "_backends", list(backends.FASTEST_FIRST))
        probe.require_working.cache_clear()

    numba.core.config.reload_config()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    forget()
    yield forget
    monkeypatch.undo()
    probe.require_working.cache_clear()
    probe.require_working(PRIVATE)


def run():
    """Run a kernel that is not in memory. Return its backend, and whether it was in a cache."""
    kernel = jit.kernel(sum_of_squares)
    assert kernel(np.full(lanes.LANES, 3, np.float32)) == 9 * lanes.LANES
    return jit._backend_in_use(), bool(kernel._dispatcher.stats.cache_hits)


def a_class_is_gone(patch):
    patch.delattr(registry, "CPUDispatcher")
    patch.delitem(sys.modules, our_compiler.__name__)
    patch.delattr(dnacodec.runtime, "compiler")


def an_option_is_unknown(patch):
    njit = numba.njit
    patch.setattr(numba, "njit", lambda **given: njit(**{k.lstrip("_"): given[k] for k in given}))


def a_library_takes_other_arguments(patch):
    patch.setattr(our_compiler._Library, "__init__", lambda self, codegen, name, more: None)


def saved_parts_are_reordered(patch):
    """Loading then fails without an error."""
    reduce, rebuild = compiler.CompileResult._reduce, compiler.CompileResult._rebuild
    patch.setattr(compiler.CompileResult, "_reduce", lambda self: reduce(self)[::-1])
    patch.setattr(
        compiler.CompileResult, "_rebuild", lambda context, *parts: rebuild(context, *parts[::-1])
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        a_class_is_gone,
        an_option_is_unknown,
        a_library_takes_other_arguments,
        saved_parts_are_reordered,
    ],
)
def test_the_public_interface_takes_over_and_caches(change, monkeypatch, new_process, caplog):
    change(monkeypatch)
    with caplog.at_level(logging.INFO, "dnacodec"):
        assert run() == (PUBLIC, False)
    assert caplog.messages.count(PUBLIC.notice) == 1
    new_process()
    assert run() == (PUBLIC, True)


@pytest.mark.slow
def test_a_change_that_only_some_kernels_meet(monkeypatch):
    probe.require_working(PRIVATE)
    a_library_takes_other_arguments(monkeypatch)
    assert run() == (PUBLIC, False)


@pytest.mark.slow
def test_a_full_disk_stops_no_backend(monkeypatch, new_process):
    monkeypatch.setattr(os, "replace", failing(errno.ENOSPC))
    assert run() == (PRIVATE, False)
    a_class_is_gone(monkeypatch)
    new_process()
    assert run() == (UNCACHED, False)


def test_a_kernels_own_faults_are_not_blamed_on_the_backend():
    calls = np.zeros(1, np.int64)

    def count_and_fail(calls):
        calls[0] += 1
        raise IndexError

    with pytest.raises(IndexError):
        jit.kernel(count_and_fail)(calls)
    with pytest.raises(numba.TypingError):
        jit.kernel(lambda number: number.absent)(1)
    assert calls[0] == 1 and jit._backend_in_use() is PRIVATE


# numba has imported the module by then, so it is gone only for dnacodec.
WITHOUT_A_MODULE = """
import sys, numba
sys.modules["numba.misc.appdirs"] = None
from dnacodec import cli
raise SystemExit(cli.main(["convert", *sys.argv[1:]]))
"""


@pytest.mark.slow
def test_a_command_gives_the_same_result_on_the_public_interface():
    pool = FIXTURES / "v1/tube.dnac"
    command = [sys.executable, "-c", WITHOUT_A_MODULE, pool, "-o", "public.fasta"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    subprocess.run([*COMMAND, "convert", pool, "-o", "private.fasta"], check=True)
    assert PUBLIC.notice in done.stderr
    assert Path("public.fasta").read_bytes() == Path("private.fasta").read_bytes()
