"""Tables for Jupyter. Text becomes markup only through `text` and `code`, which escape it."""

from base64 import b64encode
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import NewType, TypeVar

Html = NewType("Html", str)

Line = Sequence[Sequence[str]]
"""A line of a report: its parts, each a tone and a text."""

MAX_ROWS = 200

_Item = TypeVar("_Item")

# The colours can be read on a light and on a dark page.
_TONES = {
    "strong": "font-weight:bold",
    "faint": "opacity:.7",
    "good": "font-weight:bold;color:#2a9150",
    "unsure": "color:#b07800",
    "bad": "font-weight:bold;color:#d9404f",
}


def _tag(name: str, style: str, parts: Iterable[Html]) -> Html:
    return Html(f'<{name} style="{style}">{"".join(parts)}</{name}>' if style else f"<{name}>{''.join(parts)}</{name}>")


def join(*parts: Html) -> Html:
    return Html(" ".join(part for part in parts if part))


def text(content: object, tone: str = "plain") -> Html:
    escaped = Html("" if content is None else escape(str(content)))
    return _tag("span", _TONES[tone], [escaped]) if escaped and tone in _TONES else escaped


def code(content: object) -> Html:
    return Html("") if content in (None, "") else _tag("code", "", [text(content)])


def lines(shown: Iterable[Line]) -> Html:
    """A line that starts with a space is a row of a table, and keeps its columns."""

    def one(line: Line) -> Html:
        style = "white-space:pre;font-family:monospace" if line and line[0][1].startswith(" ") else ""
        return _tag("div", style, (text(content, tone) for tone, content in line))

    return Html("".join(map(one, shown)))


def table(titles: Sequence[str], items: Sequence[_Item], cells: Callable[[_Item], Iterable[Html]]) -> Html:
    """A row for each of `items`. Of more than `MAX_ROWS`, the middle ones are left out."""

    def row(name: str, contents: Iterable[Html]) -> Html:
        return _tag("tr", "", (_tag(name, "text-align:left;vertical-align:top", [cell]) for cell in contents))

    left_out = max(0, len(items) - MAX_ROWS)
    shown = [*items[: MAX_ROWS // 2], *items[MAX_ROWS // 2 + left_out :]]
    rows = [row("td", cells(item)) for item in shown]
    if left_out:
        rows.insert(MAX_ROWS // 2, row("td", [text(f"… {left_out} more", "faint")]))
    return _tag("table", "margin-left:0", [_tag("thead", "", [row("th", map(text, titles))]), _tag("tbody", "", rows)])


def folded(summary: str, content: Html, is_open: bool) -> Html:
    return content and Html(f"<details{' open' * is_open}><summary>{text(summary)}</summary>{content}</details>")


def picture(svg: str | None, description: str) -> Html:
    if svg is None:
        return Html("")
    return Html(f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}">')


def page(*parts: Html) -> str:
    """The classes keep MathJax from reading a `$` of the user's."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
