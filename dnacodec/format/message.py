"""A header's 26 bytes: the version, the fields of that version, and their CRC-32."""

import zlib

from dnacodec.codes.alphabets import ALPHABETS
from dnacodec.codes.shape import PARITIES, Shape
from dnacodec.errors import FormatError, UsageError
from dnacodec.format.layout import MAX_LEVELS, Parity
from dnacodec.format.scheme import VERSIONS, Scheme, can_address
from dnacodec.format.tiles import MESSAGE_SIZE

_CRC_SIZE = 4
_LEVELS = tuple(f"level {number}" for number in range(MAX_LEVELS))
# The bits of each field, from the most significant on.
_FIELDS = {
    1: {
        **{"reserved": 3, "addressed": 1, "rooted": 1, "compact": 1, "alphabet": 2},
        **{"layers": 8, "d_sec": 16, "m": 16},
        **{"redundancy": 16, "lead": 8, "trail": 8, "salt": 32, "size": 56},
    },
    2: {
        **{"layers - 1": 4, "rooted": 1, "compact": 1, "alphabet": 2},
        **{"redundancy": 16, "lead": 8, "trail": 8, "salt": 32},
        **{"exponent": 4, "code": 16},
        **dict.fromkeys(_LEVELS, 6),
        **{"reserve": 5, "doublings": 3, "encrypted": 1, "size": 37},
    },
}
# d_sec · m is below 2¹⁶, so format 2 keeps both in one field: m, and then d_sec without its
# leading 1, which the exponent stands for.


def write(scheme: Scheme, size: int) -> bytes:
    """Return the header message for an archive of `size` bytes under this scheme."""
    shape, parity = scheme.shape, scheme.parity
    exponent, children = shape.d_sec.bit_length() - 1, shape.m if shape.layers > 1 else 1
    values = {
        "alphabet": ALPHABETS.index(scheme.alphabet),
        "compact": PARITIES.index(shape.parity),
        "rooted": shape.rooted,
        "addressed": scheme.addressed,
        "layers": shape.layers,
        "layers - 1": shape.layers - 1,
        "d_sec": shape.d_sec,
        "m": shape.m,
        "exponent": exponent,
        "code": children << exponent | shape.d_sec - (1 << exponent),
        "redundancy": parity.redundancy,
        **dict(zip(_LEVELS, parity.levels, strict=False)),
        "reserve": parity.reserve,
        "doublings": parity.doublings,
        "encrypted": scheme.encrypted,
        "lead": scheme.lead,
        "trail": scheme.trail,
        "salt": scheme.salt,
        "size": size,
    }
    number = scheme.version
    for name, bits in _FIELDS[scheme.version].items():
        assert 0 <= values.get(name, 0) < 1 << bits
        number = number << bits | values.get(name, 0)
    fields = number.to_bytes(MESSAGE_SIZE - _CRC_SIZE)
    return fields + zlib.crc32(fields).to_bytes(_CRC_SIZE)


def is_intact(raw: bytes) -> bool:
    """Return whether `raw` has a message's length and passes its CRC-32."""
    crc = zlib.crc32(raw[:-_CRC_SIZE]).to_bytes(_CRC_SIZE)
    return len(raw) == MESSAGE_SIZE and raw[-_CRC_SIZE:] == crc


def require_known(version: int) -> None:
    """Raise FormatError unless this dnacodec can read the format version."""
    if version not in VERSIONS:
        raise FormatError(
            f"this archive has format version {version}, and this dnacodec reads versions 1 and 2"
        )


def read(raw: bytes) -> tuple[Scheme, int]:
    """Return a message's scheme and the archive's size in bytes, or raise FormatError."""
    if not is_intact(raw):
        raise FormatError("the archive's header fails its checksum")
    require_known(version := raw[0])
    number, values = int.from_bytes(raw[:-_CRC_SIZE]), {}
    for name, bits in reversed(_FIELDS[version].items()):
        number, values[name] = divmod(number, 1 << bits)
    if values.get("reserved") or values["alphabet"] >= len(ALPHABETS):
        raise FormatError("this archive needs a feature that is unknown here: a reserved flag")
    try:
        return _scheme(version, values), values["size"]
    except UsageError as error:
        raise FormatError(f"the archive's header is invalid: {error}") from error


def _scheme(version: int, values: dict[str, int]) -> Scheme:
    style = PARITIES[values["compact"]], bool(values["rooted"])
    alphabet = ALPHABETS[values["alphabet"]]
    if version == 1:
        shape = Shape(values["d_sec"], values["m"], values["layers"], *style)
        addressed, parity = bool(values["addressed"]), Parity(values["redundancy"])
    else:
        leading_one = 1 << values["exponent"]
        m, rest = divmod(values["code"], leading_one)
        shape = Shape(leading_one + rest, m, values["layers - 1"] + 1, *style)
        levels = [values[name] for name in _LEVELS]
        while len(levels) > 1 and not levels[-1]:
            levels.pop()
        addressed = can_address(shape, alphabet)
        parity = Parity(values["redundancy"], tuple(levels), values["doublings"], values["reserve"])
    flanks = values["lead"], values["trail"]
    encrypted = bool(values.get("encrypted"))
    return Scheme(shape, alphabet, addressed, parity, *flanks, values["salt"], version, encrypted)
