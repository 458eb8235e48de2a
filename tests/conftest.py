"""Every test runs the kernels with bounds checking on."""

import compileall
import gc
import os
import random
from functools import partial
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parents[1]

os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(ROOT / "build" / "numba")  # to keep the package clean
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the program sets it: idle threads would spin
gc.set_threshold(50_000)  # likewise

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 40)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Before several processes run the tests, compile the kernels, or each would do so."""
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        import dnacodec

        dnacodec.compile()
        compileall.compile_dir(ROOT / "dnacodec", quiet=1)  # for the tests that start a process


@pytest.fixture(autouse=True, scope="session")
def kernels_are_called_as_annotated():
    """Or else what is compiled ahead would be of no use. Nor may one need a slower backend."""
    yield
    from dnacodec.runtime import backends, jit
    from dnacodec.runtime.kernel_groups import EVERY_KERNEL, kernel_named

    assert jit._backend_in_use() is backends.FASTEST_FIRST[0]
    for kernel in map(kernel_named, EVERY_KERNEL):
        assert set(kernel._dispatcher.overloads) <= {kernel.signature}, kernel.name


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    """The decoder learns the noise from a quarter of its usual samples, which is harder on it.

    In pools as small as the tests', that learning would take longer than the decoding.
    """
    from dnacodec.decoder import clusters, learning, sample
    from dnacodec.diagnosis import measuring
    from dnacodec.reads import clustering

    sizes = "least_round", "sample_bases", "most_sample_bases", "sample_centroids"
    smaller = {name: getattr(clustering.SETTINGS, name) // 4 for name in sizes}
    cluster = partial(clustering.cluster, settings=clustering.SETTINGS._replace(**smaller))
    monkeypatch.setattr(clusters, "cluster", cluster)
    for module, name in (learning, "_CELLS"), (measuring, "_FITTED"), (sample, "_MOST"):
        monkeypatch.setattr(module, name, getattr(module, name) // 4)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """Run a command in this process; return its status, output and error output."""
    from dnacodec.cli import main

    def run(command):
        status = main(command.split() if isinstance(command, str) else command)
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def several_blocks(tmp_path_factory):
    """A folder with a.dnac and data/0 … data/5: four blocks in the default profile."""
    import dnacodec

    folder = tmp_path_factory.mktemp("several")
    (folder / "data").mkdir()
    for number in range(6):
        (folder / "data" / str(number)).write_bytes(random.Random(number).randbytes(650_000))
    for path in [*(folder / "data").iterdir(), folder / "data"]:
        os.utime(path, (0, 0))
    assert dnacodec.pack(folder / "data", folder / "a.dnac").archive.blocks == 4
    return folder


@pytest.fixture
def windows_names(monkeypatch):
    """Decode names as Windows does, which fails for those that are not UTF-8."""

    def fsdecode(name):
        name = os.fspath(name)
        return name.decode("utf-8", "surrogatepass") if isinstance(name, bytes) else name

    monkeypatch.setattr(os, "fsdecode", fsdecode)


@pytest.fixture
def no_forecast(monkeypatch):
    """Reads that fail are not decoded again in shares, so the advice may be of no use."""
    from dnacodec.diagnosis import forecast, shortfall

    flat = forecast.Curve((0.5,) * len(forecast.SHARES), 100, 0.1, 0.1)
    monkeypatch.setattr(shortfall, "_curve", lambda *_: flat)
    monkeypatch.setattr(shortfall, "forecast", lambda _: forecast.HOPELESS)


@pytest.fixture
def no_clustering(monkeypatch):
    """Reads that belong nowhere are not clustered in vain."""
    from dnacodec.decoder.stages import clustering

    monkeypatch.setattr(clustering, "_is_called_for", lambda _: False)


@pytest.fixture
def small_budget(monkeypatch):
    """The planner makes a few trials at each step, and not hundreds."""
    from dnacodec.planner import search

    budget = search.Budget(probe=0.15, measuring=0.6, confirming=0.5, one_trial=0.8)
    monkeypatch.setattr(search, "BUDGET", budget._replace(headroom=0.1, headrooms=0.3))


@pytest.fixture
def tiny_budget(small_budget, monkeypatch):
    """It also tries few codes, on small samples. Its plans survive, but are not the densest."""
    from dnacodec.planner import search

    budget = search.BUDGET._replace(measuring=0.2, probes=2, least_symbols=10_000, headrooms=0.15)
    monkeypatch.setattr(search, "BUDGET", budget)
