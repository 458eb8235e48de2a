"""The JSON files that dnacodec writes and a user may edit. A fault is named by its line and key."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from dnacodec.errors import FormatError, UsageError, file_errors, printable
from dnacodec.seqio.text import decoded

Types = Mapping[str, tuple[type, ...]]
NUMBER, NONE = (int, float), type(None)
_BLOCK = 1 << 16  # bytes that are read at a time, since a read allocates all that it asks for


class Kind(NamedTuple):
    """A kind of document."""

    noun: str
    writer: str  # the command that makes one
    version: int
    largest: int  # bytes

    @property
    def key(self) -> str:
        """The key that marks the kind, and holds the version."""
        return f"dnacodec_{self.noun}"

    def to_bytes(self, content: Mapping[str, object]) -> bytes:
        """Return a document of this kind."""
        return json.dumps({self.key: self.version, **content}, indent=2).encode() + b"\n"


def start_of(path: str | os.PathLike[str]) -> str:
    """Return the first block of a file, as the text that a document would be read as."""
    with file_errors("read", path), open(os.fspath(path), "rb") as file:
        return _as_text(file.read(_BLOCK))


def _text_in(path: str | os.PathLike[str], largest: int) -> str:
    """Return a file's text, or none of it if it has more than `largest` bytes."""
    blocks, size = list[bytes](), 0
    with file_errors("read", path), open(os.fspath(path), "rb") as file:
        stated = os.fstat(file.fileno()).st_size  # a pipe states none
        while max(size, stated) <= largest:
            if not (block := file.read(_BLOCK)):
                return _as_text(b"".join(blocks))
            blocks.append(block)
            size += len(block)
    return ""


def _as_text(raw: bytes) -> str:
    return decoded(raw, json.detect_encoding(raw))


class Document:
    """A document that is being read. Every fault raises FormatError."""

    def __init__(self, kind: Kind, path: str | os.PathLike[str], name: str | None = None) -> None:
        self._kind, self._name = kind, name or printable(path)
        self._text = _text_in(path, kind.largest)
        content = self._parsed()
        if not isinstance(content, dict) or type(version := content.pop(kind.key, None)) is not int:
            raise FormatError(f"{self._name} is not a {kind.noun}: {kind.writer} writes one")
        if version != kind.version:
            raise FormatError(
                f"{self._name} is a {kind.noun} of version {version}, "
                f"and this dnacodec reads version {kind.version}"
            )
        self.content: dict[str, Any] = content

    def take(self, part: Any, within: str, types: Types, *, is_all: bool = True) -> list[Any]:
        """Return the values of the keys in `types`, from the object under the key `within`.

        If those keys `is_all` that it may have, any other is refused.
        """
        self.require(within, part, (dict,))
        for key in sorted(set(part) - set(types)) if is_all else ():
            raise self._fault(key, f"'{printable(key)}' is unknown")
        for key, allowed in types.items():
            if key not in part:
                raise self._fault(within, f"'{key}' is missing")
            self.require(key, part[key], allowed)
        return [part[key] for key in types]

    def require(self, key: str, value: object, allowed: tuple[type, ...]) -> None:
        """Refuse a value of `key`, or an item in its list, that has none of the allowed types."""
        if type(value) not in allowed:
            raise self._fault(key, f"'{key}' cannot be {printable(json.dumps(value)[:40])}")

    @contextmanager
    def blaming(self, *keys: str) -> Iterator[None]:
        """Blame a wrong value on the key that its error names, or else on the first key."""
        try:
            yield
        except (UsageError, FormatError, OverflowError, ValueError) as error:
            named = (k for k in keys if re.search(rf"\b{k.replace('_', '.')}\b", str(error)))
            key = next(named, keys[0])
            raise self._fault(key, f"in '{key}', {error}") from error

    def _parsed(self) -> object:
        try:
            return json.loads(self._text)
        except json.JSONDecodeError as error:
            if self._kind.key not in self._text:
                return None
            keys = re.findall(r'"(\w+)"\s*:', self._text[: error.pos])
            after = f", after '{keys[-1]}'" if keys else ""
            is_comment = self._text.startswith(("//", "/*", "#"), error.pos)
            cause = "JSON allows no comments" if is_comment else error.msg
            raise self._invalid(error.lineno, f"it is not JSON{after}: {cause}") from error
        except (ValueError, RecursionError):  # a number with too many digits, or too deep a nest
            return None

    def _fault(self, key: str, cause: str) -> FormatError:
        found = re.search(rf"{re.escape(json.dumps(key))}\s*:", self._text)
        return self._invalid(self._text.count("\n", 0, found.start() if found else 0) + 1, cause)

    def _invalid(self, line: int, cause: str) -> FormatError:
        return FormatError(f"{self._name} is not a valid {self._kind.noun}: line {line}: {cause}")
