"""What `pack`'s options on encryption mean for each archive that it writes."""

from collections.abc import Iterable
from functools import cached_property

from dnacodec.design.record import DataSet
from dnacodec.errors import UsageError, printable
from dnacodec.files import locks
from dnacodec.files.keyring import Keyring, LockedError
from dnacodec.files.locks import VARIABLE, Lock, Passphrase

LOST_KEY = "a lost key is lost data: nobody can restore an encrypted set without it"


class Locking:
    """A passphrase, some recipients, or neither. A passphrase is asked for once, when needed."""

    def __init__(self, encrypt: bool, passphrase: Passphrase, recipients: Iterable[str]) -> None:
        self._has_passphrase, self._given = encrypt or isinstance(passphrase, str), passphrase
        self._by_recipients = locks.for_recipients(keys) if (keys := list(recipients)) else None
        if self._has_passphrase and self._by_recipients:
            raise UsageError("give either --encrypt, for a passphrase, or --recipient")

    def __bool__(self) -> bool:
        return self._has_passphrase or self._by_recipients is not None

    @cached_property
    def for_new_set(self) -> Lock | None:
        """The lock of each new set, which all of them share."""
        return (
            locks.for_passphrase(self._passphrase) if self._has_passphrase else self._by_recipients
        )

    def for_version(self, earlier: DataSet) -> Lock | None:
        """Return the lock of a set's next version: the set's own, so one key opens them all."""
        name, lock = printable(earlier.name), earlier.lock
        if earlier.header.scheme.encrypted and lock is None:
            raise UsageError(f"{name} is encrypted, and that record does not say to whom")
        if self and lock is None:
            raise UsageError(
                f"{name} is not encrypted, so no version can be: pack it under a new name"
            )
        if lock and self and not self._opens(name, lock):
            raise UsageError(
                f"{name} is encrypted with another key, which its versions keep: "
                "leave out --encrypt and --recipient, or pack it under a new name"
            )
        return lock

    @cached_property
    def _passphrase(self) -> str:
        if (passphrase := locks.passphrase_from(self._given)) is None:
            raise UsageError(f"--encrypt needs a passphrase: set {VARIABLE}, or use a terminal")
        return passphrase

    def _opens(self, name: str, lock: Lock) -> bool:
        if self._by_recipients:
            return set(self._by_recipients.recipients) == set(lock.recipients)
        try:
            Keyring(passphrase=self._passphrase).require_key(name, lock)
        except LockedError:
            return False
        return True
