"""From a file's bytes to its table."""

import codecs
import os
import re
import warnings
from collections.abc import Iterable
from pathlib import Path

from ....errors import ProblemError
from ....problems.coding import Coding
from .rows import Entry, read_text
from .workbooks import read_workbook

MAX_BYTES = 50_000_000
# UTF-32's mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ARCHIVE, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, 1253, 1254, 1257, 932, 936, 949, 850)]
# For each code page of another script, the bytes of its commonest characters. Korean's are a
# part of those of Chinese, and so come first.
_SCRIPTS = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gbk": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
    "cp1251": None,
    "cp1253": None,
}
_REMEDY = 'save the sheet as "CSV UTF-8"'


def read_file(path: str | os.PathLike[str], coding: Coding) -> Iterable[Entry]:
    name = os.fspath(path)
    data = _bytes(name)
    if data.startswith(_ARCHIVE):
        return read_workbook(data, coding, name)
    try:
        text = data.decode(_unicode_form(data))
    except UnicodeDecodeError:
        return _in_a_code_page(data, coding, name)
    return read_text(text.lstrip("\ufeff"), coding, name)


def _bytes(name: str) -> bytes:
    try:
        with Path(name).expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ProblemError(f"cannot read {name}: {error.strerror}; check the path") from None
    if data.startswith(_OLD_WORKBOOK):
        raise ProblemError(
            f"{name} is an old or a locked workbook; "
            f"save it as .xlsx without a password, or {_REMEDY}"
        )
    if len(data) > MAX_BYTES:
        raise ProblemError(f"{name} is larger than {MAX_BYTES // 10**6} MB; keep fewer rows")
    return data


def _unicode_form(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and separator.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if 8 * max(even, odd) > len(data):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _in_a_code_page(data: bytes, coding: Coding, name: str) -> list[Entry]:
    """Nothing marks a code page, so take the likeliest in which all names and values make sense."""
    errors = []
    for page in _likeliest_first(data):
        try:
            entries = list(read_text(data.removeprefix(codecs.BOM_UTF8).decode(page), coding, name))
        except UnicodeDecodeError:
            continue
        except ProblemError as error:
            errors.append(error)
            continue
        if not all(label.isascii() for _, label, _ in entries):
            warnings.warn(
                f"{name} was read in the code page {page}; if its labels look wrong, {_REMEDY}",
                stacklevel=6,
            )
        return entries
    raise ProblemError(
        f"{next(iter(errors), name)}. The file is not in Unicode; if letters look wrong, {_REMEDY}"
    )


def _likeliest_first(data: bytes) -> list[str]:
    """Accents come singly among Latin letters, and other scripts in whole words.

    A few short labels are too little for statistics alone, so the letters also get a say.
    """
    from charset_normalizer import from_bytes

    words = re.findall(rb"[\x80-\xff][\x40-\x7e\x80-\xff]*[\x80-\xff]|[\x80-\xff]", data[:200_000])
    high = re.findall(rb"[\x80-\xff]+", data[:200_000])
    if sum(len(run) for run in high if len(run) > 2) < sum(map(len, high)) / 3:
        return _CODE_PAGES
    sample = b" ".join(words)
    guesses = [
        codecs.lookup(m.encoding).name
        for m in from_bytes(sample, cp_isolation=list(_SCRIPTS), threshold=0.5)
    ]

    def merit(page: str) -> tuple[float, int]:
        rank = (
            guesses.index(name) if (name := codecs.lookup(page).name) in guesses else len(guesses)
        )
        return -round(_everyday_share(data[:200_000].decode(page, "replace"), page), 1), rank

    return list(dict.fromkeys([*sorted(_SCRIPTS, key=merit), *_CODE_PAGES]))


def _everyday_share(text: str, page: str) -> float:
    """Of the letters outside ASCII, those that the script's everyday words are made of."""
    words = re.findall(r"[^\x00-\x7f]+", text)
    if (common := _SCRIPTS[page]) is None:  # an alphabet, whose words do not mix their cases
        good = [w for w in words if w.isalpha() and (w[1:].islower() or w.isupper())]
        return sum(map(len, good)) / max(sum(map(len, words)), 1)
    codes = [letter.encode(page, "replace") for word in words for letter in word]
    return sum(bool(re.fullmatch(common, code)) for code in codes) / max(len(codes), 1)
