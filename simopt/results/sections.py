"""Sections of sentences and tables, and how the console and a notebook show them."""

import html
from typing import NamedTuple, TypeAlias

from .._text import aligned

Rows: TypeAlias = list[list[str]]  # the first is the header


class Section(NamedTuple):
    """`key` names it on a page."""

    key: str
    title: str
    parts: list[str | Rows]


def as_text(sections: list[Section]) -> str:
    lines = []
    for section in sections:
        texts = (part if isinstance(part, str) else aligned(part) for part in section.parts)
        for number, line in enumerate("\n".join(texts).split("\n")):
            lines.append(("" if number else section.title, line))
    return aligned(lines)


def as_html(sections: list[Section]) -> str:
    rows = (
        _row([html.escape(section.title), "".join(map(_part, section.parts))], first="th")
        for section in sections
    )
    return f"<table>{''.join(rows)}</table>"


def _part(part: str | Rows) -> str:
    if isinstance(part, str):
        return f"<div>{html.escape(part)}</div>"
    header, *body = ([html.escape(cell) for cell in row] for row in part)
    return f"<table>{_row(header, 'th', 'th')}{''.join(map(_row, body))}</table>"


def _row(cells: list[str], first: str = "td", rest: str = "td") -> str:
    # The class keeps a notebook from reading two dollar signs as mathematics.
    style = 'class="tex2jax_ignore mathjax_ignore" style="text-align:left;vertical-align:top"'
    tags = [first, *[rest] * (len(cells) - 1)]
    return (
        f"<tr>{''.join(f'<{t} {style}>{c}</{t}>' for t, c in zip(tags, cells, strict=True))}</tr>"
    )
