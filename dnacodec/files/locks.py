"""Sealing frames in the age format. See formats/files.md.

For a passphrase, one new X25519 identity is wrapped with it, so that scrypt runs only once. Every
frame carries that wrapped identity, so a lost block costs only itself.
"""

import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from dnacodec.errors import UsageError, printable
from dnacodec.format.files import FRAME_SIZES

VARIABLE = "DNACODEC_PASSPHRASE"
MOST_RECIPIENTS = 100
# Bytes that age adds to a megabyte, at most: for its header, with the random stanza that keeps
# readers tolerant, and for a tag on each 64 KiB; and for each recipient.
_OVERHEAD, _FOR_EACH = 570, 98

Passphrase = str | Callable[[], str] | None  # a function is called only if one is needed


class Lock(NamedTuple):
    """Whom an archive is encrypted to. None of this is secret."""

    recipients: tuple[str, ...]
    wrapped: bytes = b""  # the one recipient's identity, under a passphrase

    @property
    def overhead(self) -> int:
        """The most bytes by which sealing lengthens a frame."""
        return FRAME_SIZES.size + len(self.wrapped) + _OVERHEAD + _FOR_EACH * len(self.recipients)

    def sealed(self, frame: bytes) -> bytes:
        """Return a frame, with its sizes, as a sealed frame."""
        import pyrage

        body: bytes = self.wrapped + pyrage.encrypt(frame, list(map(_parsed, self.recipients)))
        assert FRAME_SIZES.size + len(body) <= len(frame) + self.overhead
        return FRAME_SIZES.pack(len(body), len(self.wrapped)) + body


def for_recipients(recipients: Iterable[str]) -> Lock:
    """Return the lock for some of age's public keys, or raise UsageError."""
    keys = tuple(dict.fromkeys(str(_parsed(each)) for each in recipients))
    if not 1 <= len(keys) <= MOST_RECIPIENTS:
        raise UsageError(f"an archive takes 1 to {MOST_RECIPIENTS} recipients, not {len(keys)}")
    return Lock(keys)


def for_passphrase(passphrase: str) -> Lock:
    """Return a new lock that this passphrase opens."""
    import pyrage

    identity = pyrage.x25519.Identity.generate()
    wrapped = pyrage.passphrase.encrypt(f"{identity}\n".encode(), passphrase)
    return Lock((str(identity.to_public()),), wrapped)


def passphrase_from(given: Passphrase) -> str | None:
    """Return the passphrase that is given as text, or is in the environment, or is asked for."""
    found = given if isinstance(given, str) else os.environ.get(VARIABLE) or (given and given())
    if found == "":
        raise UsageError("the passphrase is empty")
    try:
        return None if found is None else found.encode().decode()
    except UnicodeError:
        raise UsageError("the passphrase is not text in this terminal's encoding") from None


def _parsed(recipient: str) -> Any:
    import pyrage

    if recipient.upper().startswith("AGE-SECRET-KEY"):  # which must not be echoed
        raise UsageError("a recipient is a public key, and this is a secret one: see age-keygen -y")
    try:
        return pyrage.x25519.Recipient.from_str(recipient.strip())
    except (pyrage.RecipientError, UnicodeError):
        raise UsageError(
            f"a recipient is an age public key, which begins with age1: {printable(recipient[:70])}"
        ) from None
