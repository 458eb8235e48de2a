"""An archiver for DNA data storage. The names here are the public API; docs/api.md describes it."""

from dnacodec import formulas
from dnacodec.commands.codec import decode, encode
from dnacodec.commands.compiling import compile_kernels as _compile_kernels
from dnacodec.commands.convert import convert
from dnacodec.commands.degrade import degrade
from dnacodec.commands.info import info
from dnacodec.commands.listing import list_sets as _list_sets
from dnacodec.commands.pack import pack
from dnacodec.commands.primers import primers
from dnacodec.commands.unpack import unpack
from dnacodec.commands.verify import verify
from dnacodec.design.profiles import profiles
from dnacodec.errors import DamageError, DnacodecError, FileError, FormatError, UsageError
from dnacodec.planner.plan import plan
from dnacodec.simulation.demo import demo
from dnacodec.simulation.nested_vt import NestedVT
from dnacodec.simulation.sweeps import simulate

__version__ = "1.1.0"
# These are public too, but left out below, so that `import *` does not hide Python's own.
compile, list = _compile_kernels, _list_sets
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
    "encode",
    "formulas",
    "info",
    "pack",
    "plan",
    "primers",
    "profiles",
    "simulate",
    "unpack",
    "verify",
]
