"""An archiver for DNA data storage. The names here are the public API; docs/api.md describes it."""

from dnacodec import formulas
from dnacodec.errors import DamageError, DnacodecError, FileError, FormatError, UsageError
from dnacodec.lab.demonstration import demo
from dnacodec.lab.simulation import simulate
from dnacodec.nested_vt import NestedVT
from dnacodec.pack import pack
from dnacodec.profiles import profiles
from dnacodec.rewrite import convert, degrade
from dnacodec.survey import info
from dnacodec.unpack import unpack, verify

__version__ = "1.0.0"
__all__ = [
    "DamageError",
    "DnacodecError",
    "FileError",
    "FormatError",
    "NestedVT",
    "UsageError",
    "convert",
    "degrade",
    "demo",
    "formulas",
    "info",
    "pack",
    "profiles",
    "simulate",
    "unpack",
    "verify",
]
