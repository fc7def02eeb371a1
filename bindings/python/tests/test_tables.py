"""What Jupyter is given to show."""

from html.parser import HTMLParser
from typing import Any

import kao


class Page(HTMLParser):
    """The tags, the text and the rows of cells of a thing's HTML."""

    def __init__(self, thing: Any) -> None:
        super().__init__()
        self.tags: list[str] = []
        self.rows: list[list[str]] = []
        self.text = ""
        self.is_in_cell = False
        self.feed(thing._repr_html_())

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tags.append(tag)
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self.is_in_cell = True

    def handle_endtag(self, tag: str) -> None:
        self.is_in_cell &= tag not in ("td", "th")

    def handle_data(self, data: str) -> None:
        self.text += data
        if self.is_in_cell:
            self.rows[-1][-1] += data


def test_a_result_has_its_story_as_a_table() -> None:
    page = Page(kao.check("check slip: a; b <= a; c"))
    assert page.rows == [
        ["verdict", "theory", "claim"],
        ["fails", "kao", "slip: a; b <= a; c"],
        ["step", "left side", "right side"],
        ["1", "a · runs (line 1:13)", "a · runs (line 1:21)"],
        ["2", "b · runs (line 1:16)", ""],
    ]
    assert "the right side can then only run `c`" in page.text


def test_lists_and_comparisons_are_tables_and_still_lists_and_dictionaries() -> None:
    results, orders = kao.check_all("check a = a\ncheck while true { a } <= b"), kao.compare("p & q", "p; q")
    assert isinstance(results, list) and isinstance(orders, dict)
    assert [row[:3] for row in Page(results).rows[1:]] == [["1", "holds", "kao"], ["2", "holds", "kao"]]
    assert "no run that ends" in Page(results).text
    assert ["kao", "less", "", "(p & !q); (!p & q)", ""] in Page(orders).rows
    assert Page(orders["kat"]).rows[1][0] == "equal" and "read as observables p, q" in Page(orders).text


def test_c_functions_are_a_table() -> None:
    found = kao.diff(
        "int f(int n) { return n + n; } int g() { return 1; }", "int f(int m) { return 2 * m; } int g() { return 2; }"
    )
    assert [(row[0], row[2]) for row in Page(found).rows[1:]] == [("f", "same"), ("g", "differs")]


def test_a_long_table_keeps_its_ends() -> None:
    rows = Page(kao.check_all("check a = a\n" * 1000)).rows
    assert (len(rows), rows[1][0], rows[101], rows[-1][0]) == (202, "1", ["… 800 more"], "1000")


def test_a_countermodel_is_drawn() -> None:
    result = kao.check("a; a <= a given a; b = b; a", "ka")
    assert "img" in Page(result).tags and "digraph model" in (result.dot() or "")


def test_a_users_text_is_never_markup() -> None:
    name = "<script>&amp;</td>"
    claim = f'check "{name}": "{name}" <= 0'
    result, certificate = kao.check(claim), kao.certify(claim)
    others = [kao.verify(claim, certificate), kao.compare(f'"{name}"', "a"), kao.bisimulation(claim)]
    for page in map(Page, [result, result.story, certificate, *others]):
        assert name in page.text and "script" not in page.tags
