"""Oligos as vendors, papers and spreadsheets spell them."""

import re
import unicodedata

from dnacodec.errors import UsageError, printable

# /5Phos/ is IDT's way and [Phos] that of others; * marks a phosphorothioate bond, + a locked base.
_CODE = r"/[35i][^/,;\t]{1,30}/|\[[^][,;\t]{1,30}\]"
_MODIFICATION = re.compile(rf'{_CODE}|[*"]|\+(?=[ACGT])')
_MODIFIED_BASE = re.compile(r"(?:d|deoxy)([ACGTU])[]/]")  # as in /iMe-dC/ and /ideoxyU/
_BASES_IN_BRACKETS = re.compile(r"\[[+/ACGTUI]+\]")  # as in [A/G], which is no modification
_PRIMES, _DASHES = "'′’‘´ʹ`", "-‐‑‒–—−"  # what word processors make of ' and -
_ENDS = re.compile(rf"^5[{_DASHES}{_PRIMES}]+|[{_DASHES}]*3[{_PRIMES}]+$|[{_DASHES}]+3$")
_AS_DNA = str.maketrans("acgtuU", "ACGTTT", _DASHES)


def visible(text: str) -> str:
    """Return a text without the characters that show as nothing, such as a zero-width space."""
    if text.isascii():
        return text
    return "".join(letter for letter in text if unicodedata.category(letter) != "Cf")


def unmodified(text: str) -> str:
    """Return a sequence without its modification codes. A modified base stays that base."""
    return text if text.isalpha() else _MODIFICATION.sub(_base_in, visible(text)).strip()


def primer_bases(text: str, subject: str) -> str:
    """Return a primer, such as 5'-/5Phos/acg t*T-3', as nothing but A, C, G and T.

    Raise UsageError, about the `subject`, for the first thing in it that stands for none of these.
    """
    spelt = _ENDS.sub("", "".join(visible(text).split()))
    for code in re.finditer(_CODE, spelt):
        # An inosine or a spacer takes a base's place: without it, the primer would be another.
        is_inside = _bare(spelt[: code.start()]) and _bare(spelt[code.end() :])
        if (is_inside and not _base_in(code)) or _BASES_IN_BRACKETS.fullmatch(code[0]):
            raise _refusal(subject, f"'{printable(code[0])}'")
    bases = _bare(spelt)
    if other := re.search("[^ACGT]", bases):
        # A Cyrillic А looks just like an A.
        code_point = "" if other[0].isascii() else f" (U+{ord(other[0]):04X})"
        raise _refusal(subject, f"'{printable(other[0])}'{code_point}")
    return bases


def _bare(text: str) -> str:
    return unmodified(text).translate(_AS_DNA)


def _base_in(code: re.Match[str]) -> str:
    base = _MODIFIED_BASE.search(code[0])
    return base[1] if base else ""


def _refusal(subject: str, shown: str) -> UsageError:
    return UsageError(f"{subject} has {shown}: a primer must be A, C, G and T, from 5′ to 3′")
