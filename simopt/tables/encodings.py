"""Which encoding a text file is in."""

import codecs
import re
from collections.abc import Iterable

from .cells import folded

# UTF-32's mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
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


def as_utf8(data: bytes, expected: Iterable[str] = ()) -> tuple[bytes, str]:
    """The same text in UTF-8, and the code page that it was in, or "" if it was in Unicode.

    Nothing marks a code page, so this takes the likeliest of those in which most of the `expected`
    words appear.
    """
    try:
        return data.decode(unicode_form(data)).lstrip("\ufeff").encode(), ""
    except UnicodeDecodeError:
        data = data.removeprefix(codecs.BOM_UTF8)
    words = [folded(word) for word in expected if not word.isascii()][:200]

    def words_found(page: str) -> int:
        text = folded(data[:200_000].decode(page, "replace")) if words else ""
        return sum(word in text for word in words)

    for page in sorted(_likeliest_first(data), key=words_found, reverse=True):
        try:
            return data.decode(page).encode(), page
        except UnicodeDecodeError:
            continue
    raise AssertionError("cp850 has a letter for every byte")


def unicode_form(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and separator.
    start = data[:200_000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if 8 * abs(even - odd) > len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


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
