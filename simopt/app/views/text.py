"""Showing text as text. Streamlit reads almost every string that it is given as Markdown."""

import html
import re
from collections.abc import Iterable

import streamlit as st

# Nothing in this can be Markdown, a link, an emoji or a formula.
_PLAIN = re.compile(r"[^\W_]+(?:(?:[ _/]|, | \()[^\W_]+|\))*")


def label(words: str) -> str:
    """For a widget. Backslashes would not do: Streamlit finds links and emoji in escaped text."""
    words = " ".join(words.split())
    if _PLAIN.fullmatch(words):
        return words
    fence = "`" * (1 + max(map(len, re.findall("`+", words)), default=0))
    return f"{fence} {words} {fence}"


def markup(safe: str) -> None:
    """HTML in which all text has been escaped, in the style of the report."""
    # A name read from a file system can hold code points that UTF-8 cannot.
    st.html(f'<div class="answer">{safe.encode(errors="replace").decode()}</div>')


def heading(title: str, description: str) -> None:
    markup(_tag("h1", title) + _tag("p", description, "note"))


def subheading(title: str, note: str = "") -> None:
    markup(_tag("h2", title) + (_tag("p", note, "note") if note else ""))


def paragraph(words: str) -> None:
    markup(_tag("p", words))


def note(words: str) -> None:
    markup(_tag("p", words, "note"))


def preformatted(words: str) -> None:
    markup(_tag("pre", words))


def box(tone: str, title: str, lines: Iterable[str] = ()) -> None:
    inside = _tag("h3", title) + "".join(_tag("p", line) for line in lines)
    markup(f'<section class="{tone}">{inside}</section>')


def _tag(name: str, words: str, style: str = "") -> str:
    return f'<{name} class="{style}">{html.escape(words)}</{name}>'
