"""The keys that a user gives, and the opening of sealed frames with them."""

import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from typing import Any

from dnacodec.errors import FormatError, UsageError, file_errors, printable
from dnacodec.files import frames
from dnacodec.files.locks import VARIABLE, Lock, Passphrase, passphrase_from
from dnacodec.runtime.output import PathLike

_LARGEST_FILE = 1 << 20  # bytes of identities
_NO_MATCH = "No matching keys found"  # pyrage has one class of error, and tells this by its text


class LockedError(UsageError):
    """An archive is encrypted, and no key that was given opens it. It need not be damaged."""


class Keyring:
    """Identities from files, and a passphrase that is not asked for until it is needed."""

    def __init__(self, identities: Iterable[PathLike] = (), passphrase: Passphrase = None) -> None:
        self._identities = [each for path in identities for each in _identities_in(path)]
        self._has_files, self._given = bool(self._identities), passphrase
        self._tried: set[bytes] = set()  # wrapped identities

    @cached_property
    def _passphrase(self) -> str | None:
        return passphrase_from(self._given)

    @property
    def is_empty(self) -> bool:
        """Whether no key was given, unless one is asked for."""
        return not (self._has_files or isinstance(self._given, str) or os.environ.get(VARIABLE))

    def require_key(self, name: str, lock: Lock | None) -> None:
        """Raise LockedError if the keys are sure not to open an archive. A record has its lock."""
        if lock is None:
            if not self._has_files and self._passphrase is None:
                raise self._locked(name, None)
            return
        self._unwrap(lock.wrapped)
        if not any(str(each.to_public()) in lock.recipients for each in self._identities):
            raise self._locked(name, bool(lock.wrapped))

    def opened(self, name: str, payload: bytes) -> bytes:
        """Return the payload of an encrypted archive's block as plain frames."""
        import pyrage

        plain = []
        for body, size in frames.split(payload):
            self._unwrap(wrapped := body[:size])
            if not self._identities:
                raise self._locked(name, bool(wrapped))
            try:
                plain.append(pyrage.decrypt(body[size:], self._identities))
            except (pyrage.DecryptError, OSError) as error:
                if _NO_MATCH in str(error):
                    raise self._locked(name, bool(wrapped)) from None
                raise FormatError(
                    f"a frame of {name} is not valid age: {printable(error)}"
                ) from None
        return b"".join(plain)

    def _unwrap(self, wrapped: bytes) -> None:
        import pyrage

        if wrapped and wrapped not in self._tried and self._passphrase is not None:
            self._tried.add(wrapped)
            with suppress(pyrage.DecryptError, pyrage.IdentityError, OSError, UnicodeError):
                text = pyrage.passphrase.decrypt(wrapped, self._passphrase).decode()
                self._identities.append(pyrage.x25519.Identity.from_str(text.strip()))

    def _locked(self, name: str, needs_passphrase: bool | None) -> LockedError:
        by_passphrase, by_identity = f"set {VARIABLE}", "give its --identity FILE"
        if needs_passphrase is None:
            cause = f"no key was given: {by_passphrase}, or {by_identity}"
        elif needs_passphrase:
            is_wrong = self._passphrase is not None
            cause = (
                "the passphrase is wrong" if is_wrong else f"it needs a passphrase: {by_passphrase}"
            )
        else:
            is_wrong = self._has_files
            cause = "the identity is wrong" if is_wrong else f"it needs a key: {by_identity}"
        return LockedError(f"{name} is encrypted, and {cause}")


def _identities_in(path: PathLike) -> list[Any]:
    """Return the keys in a file such as age-keygen writes. No error shows any of its text."""
    import pyrage

    with file_errors("read", path), open(path, "rb") as file:
        lines = file.read(_LARGEST_FILE).decode("utf-8-sig", "replace").splitlines()
    with suppress(pyrage.IdentityError):
        keys = [line.strip() for line in lines if line.strip() and not line.startswith("#")]
        if identities := list(map(pyrage.x25519.Identity.from_str, keys)):
            return identities
    raise UsageError(
        f"{printable(path)} is no file of age identities, whose lines begin with AGE-SECRET-KEY-1"
    )
