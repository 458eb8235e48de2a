"""An archiver for DNA data storage. The names here are the public API; docs/api.md describes it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dnacodec.errors import DamageError, DnacodecError, FileError, FormatError, UsageError
from dnacodec.version import __version__ as __version__

if TYPE_CHECKING:
    from dnacodec import formulas
    from dnacodec.commands.codec import decode, encode
    from dnacodec.commands.compiling import compile_kernels
    from dnacodec.commands.convert import convert
    from dnacodec.commands.degrade import degrade
    from dnacodec.commands.describe import describe
    from dnacodec.commands.info import info
    from dnacodec.commands.listing import list_sets
    from dnacodec.commands.pack import pack
    from dnacodec.commands.primers import primers
    from dnacodec.commands.strengthen import strengthen
    from dnacodec.commands.transmit import transmit
    from dnacodec.commands.unpack import unpack
    from dnacodec.commands.verify import verify
    from dnacodec.design.profiles import profiles
    from dnacodec.planner.plan import plan
    from dnacodec.plots.sweep import plot
    from dnacodec.simulation.demo import demo
    from dnacodec.simulation.nested_vt import NestedVT
    from dnacodec.simulation.sweeps import simulate

    compile, list = compile_kernels, list_sets

# `compile` and `list` are public too, but left out, so that `import *` does not hide Python's own.
__all__ = [
    "DamageError",
    "DnacodecError",
    "FileError",
    "FormatError",
    "NestedVT",
    "UsageError",
    "convert",
    "decode",
    "degrade",
    "demo",
    "describe",
    "encode",
    "formulas",
    "info",
    "pack",
    "plan",
    "plot",
    "primers",
    "profiles",
    "simulate",
    "strengthen",
    "transmit",
    "unpack",
    "verify",
]

# Each name is imported when it is first used, so that a command loads only what it runs.
_HOMES = {
    "NestedVT": "simulation.nested_vt:NestedVT",
    "compile": "commands.compiling:compile_kernels",
    "convert": "commands.convert:convert",
    "decode": "commands.codec:decode",
    "degrade": "commands.degrade:degrade",
    "demo": "simulation.demo:demo",
    "describe": "commands.describe:describe",
    "encode": "commands.codec:encode",
    "formulas": "formulas:",
    "info": "commands.info:info",
    "list": "commands.listing:list_sets",
    "pack": "commands.pack:pack",
    "plan": "planner.plan:plan",
    "plot": "plots.sweep:plot",
    "primers": "commands.primers:primers",
    "profiles": "design.profiles:profiles",
    "simulate": "simulation.sweeps:simulate",
    "strengthen": "commands.strengthen:strengthen",
    "transmit": "commands.transmit:transmit",
    "unpack": "commands.unpack:unpack",
    "verify": "commands.verify:verify",
}


def __dir__() -> Any:
    return sorted({*globals(), *_HOMES})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home, _, attribute = _HOMES[name].partition(":")
        module = import_module(f"{__name__}.{home}")
        globals()[name] = getattr(module, attribute) if attribute else module
        return globals()[name]
