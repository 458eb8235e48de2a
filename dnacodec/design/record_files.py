"""The record as a JSON file. See formats/record.md."""

import base64
import os
import re
from typing import Any

from dnacodec.constraints.screen import PRIMER_END
from dnacodec.design.documents import NONE, NUMBER, Document, Kind, Types, start_of
from dnacodec.design.plans import rules_in
from dnacodec.design.primer_rules import Pair
from dnacodec.design.record import ESCAPES, DataSet, Made, Record
from dnacodec.errors import UsageError, printable, require_range
from dnacodec.files import locks
from dnacodec.files.entries import ListedFile
from dnacodec.files.locks import Lock
from dnacodec.format import header as headers
from dnacodec.format import molecules
from dnacodec.format import primers as flanks
from dnacodec.runtime.output import PathLike
from dnacodec.seqio.vendors import VENDORS

# It has room for the most entries that an archive may have, with paths of the usual length.
RECORD = Kind("record", "dnacodec pack --record", version=1, largest=1 << 30)
_SHA256_SIZE = 32
_LISTS = "sets", "pairs", "catalogues", "supplements"
_OPTIONAL: Types = {
    **dict.fromkeys(["prefix", "vendor", "follows"], (str,)),
    **dict.fromkeys(["made", "lock", "attributes"], (dict,)),
    **{"version": (int,), "gone": (list,), "has_more_files": (bool,)},
}


def to_bytes(record: Record) -> bytes:
    """Return the record as JSON."""
    content: dict[str, object] = {"sets": list(map(_as_json, record.sets))}
    if record.pairs:
        content["pairs"] = [pair._asdict() for pair in record.pairs]
        content["catalogues"] = list(map(_as_json, record.catalogues))
    if record.supplements:
        content["supplements"] = list(map(_as_json, record.supplements))
    return RECORD.to_bytes(content)


def is_record(path: PathLike) -> bool:
    """Return whether a path is a regular file that is meant as JSON, and so holds no reads.

    It begins as JSON does, or has the start of a record below a note that was typed above it.
    """
    if not os.path.isfile(path):
        return False
    start, keys = start_of(path), "|".join([RECORD.key, *_LISTS])
    text = start.partition("\0")[0]  # a tar or zip file may hold a record beside its reads
    return text.lstrip().startswith("{") or bool(re.search(rf'{{\s*"({keys})"\s*:', text))


def load(path: PathLike, name: str | None = None) -> Record:
    """Return the record in a file, or raise FormatError. `name` is for messages."""
    document, types = Document(RECORD, path, name), dict.fromkeys(_LISTS, (list,))
    content: dict[str, Any] = {name: [] for name in _LISTS[1:]} | document.content
    sets, pairs, catalogues, supplements = document.take(content, RECORD.key, types, is_all=False)
    with document.blaming("sets"):
        require_range("the number of sets", len(sets), 1, 1 << 20)
    return Record(
        sets=tuple(_data_set(document, each) for each in sets),
        pairs=tuple(_pair(document, each) for each in pairs),
        catalogues=tuple(_data_set(document, each) for each in catalogues),
        supplements=tuple(_data_set(document, each) for each in supplements),
    )


def _as_json(data_set: DataSet) -> dict[str, object]:
    lock, attributes = data_set.lock, data_set.attributes
    optional = {
        "prefix": data_set.prefix,
        "vendor": data_set.vendor and data_set.vendor.name,
        "version": data_set.follows and data_set.version,
        "follows": data_set.follows,
        "gone": list(map(_text, data_set.gone)),
        "has_more_files": data_set.has_more_files,
        "made": data_set.made and data_set.made._asdict(),
        "lock": lock
        and {"recipients": lock.recipients, "wrapped": base64.b64encode(lock.wrapped).decode()},
        "attributes": {_text(path): own for path, own in (attributes or {}).items()},
    }
    return {
        "name": data_set.name,
        "id": data_set.header.name,
        "header": data_set.header.to_bytes().hex(),
        "primers": data_set.primers,
        # Among the rules, so that release 1.2 refuses what it would order again as single strands.
        "rules": data_set.rules.as_json() | ({"join": data_set.join} if data_set.join else {}),
        "files": [
            {"path": _text(file.path), "size": file.size, "sha256": file.sha256.hex()}
            for file in data_set.files
        ],
        **{key: value for key, value in optional.items() if value},
    }


def _text(path: bytes) -> str:
    return path.decode(errors=ESCAPES)


def _pair(document: Document, part: Any) -> Pair:
    types = dict.fromkeys(Pair._fields, (str,))
    name, forward, reverse = document.take(part, "pairs", types, is_all=False)
    with document.blaming("pairs"):
        if not re.fullmatch(
            f"[ACGT]{{{PRIMER_END},}},[ACGT]{{{PRIMER_END},}}", f"{forward},{reverse}"
        ):
            raise UsageError(f"a primer must have {PRIMER_END} or more of A, C, G and T")
    return Pair(printable(name), forward, reverse)


def _data_set(document: Document, part: Any) -> DataSet:
    types = dict.fromkeys(["name", "id", "header"], (str,))
    others = {"primers": (str, NONE), "rules": (dict,), "files": (list,)}
    name, archive, message, primers, rules, files = document.take(
        part, "sets", types | others, is_all=False
    )
    with document.blaming("name"):
        name.encode()
    with document.blaming("header", "id"):
        header = headers.parse(bytes.fromhex(message))
        if archive != header.name or not header.size:
            raise UsageError(f"the id is not that of a whole archive's header, {header.name}")
    document.require("join", join := rules.pop("join", None), (int, NONE))
    with document.blaming("primers"):
        ends = flanks.parse(primers)
        if (header.scheme.lead, header.scheme.trail) != ((0, 0) if join else tuple(map(len, ends))):
            raise UsageError("their lengths are not those in the header")
    with document.blaming("join"):
        if join is not None:
            molecules.strands_in_each(header.scheme, ends, join)
    own: dict[str, Any] = {key: part[key] for key in _OPTIONAL if key in part}
    document.take(own, "sets", {key: _OPTIONAL[key] for key in own})
    with document.blaming("prefix"):
        if not re.fullmatch(r"([a-z][a-z0-9-]{0,31})?", own.get("prefix", "")):
            raise UsageError("it must be a letter and up to 31 more letters, digits and hyphens")
    with document.blaming("version", "follows"):
        require_range("version", version := own.get("version", 1), 1, 1 << 20)
        if not re.fullmatch("[0-9a-f]{8}" * (version > 1), own.get("follows", "")):
            raise UsageError("each version but the first follows another, which its ID names")
    attributes = own.get("attributes")
    for value in (attributes or {}).values():
        document.require("attributes", value, (str,))
    return DataSet(
        name=name,
        header=header,
        primers=ends.text,
        rules=rules_in(document, rules),
        files=tuple(_file(document, file) for file in files),
        prefix=own.get("prefix", ""),
        join=join,
        vendor=VENDORS.get(own.get("vendor", "")),
        made=_made(document, own["made"]) if "made" in own else None,
        lock=_lock(document, own["lock"]) if "lock" in own else None,
        version=version,
        follows=own.get("follows") or None,
        gone=tuple(_path(document, "gone", path) for path in own.get("gone", ())),
        attributes=attributes
        and {_path(document, "attributes", p): a for p, a in attributes.items()},
        has_more_files=own.get("has_more_files", False),
    )


def _path(document: Document, key: str, text: Any) -> bytes:
    document.require(key, text, (str,))
    with document.blaming(key):
        return str.encode(text, errors=ESCAPES)


def _lock(document: Document, part: Any) -> Lock:
    types = {"recipients": (list,), "wrapped": (str,)}
    recipients, wrapped = document.take(part, "lock", types, is_all=False)
    for recipient in recipients:
        document.require("recipients", recipient, (str,))
    with document.blaming("lock"):
        return locks.for_recipients(recipients)._replace(
            wrapped=base64.b64decode(wrapped, validate=True)
        )


def _made(document: Document, part: Any) -> Made:
    kinds = (str,), (str,), (str, NONE), (*NUMBER, NONE), (str, NONE)
    types = dict(zip(Made._fields, kinds, strict=True))
    made = Made(*document.take(part, "made", types, is_all=False))
    with document.blaming("depth"):
        require_range("depth", made.depth or 0, 0, 1 << 16)
    return made


def _file(document: Document, part: Any) -> ListedFile:
    types = {"path": (str,), "size": (int,), "sha256": (str,)}
    path, size, sha256 = document.take(part, "files", types, is_all=False)
    with document.blaming("sha256", "size"):
        require_range("size", size, 0, 1 << 64)
        if len(digest := bytes.fromhex(sha256)) != _SHA256_SIZE:
            raise UsageError(f"it must have {2 * _SHA256_SIZE} hexadecimal digits")
    return ListedFile(_path(document, "path", path), size, digest)
