"""Comparing C functions, as `kao diff` does."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from kao import _html
from kao._kao import Differ
from kao.errors import InputError

_Path = str | PathLike[str]
_Version = str | bytes | PathLike[str]


@dataclass(frozen=True)
class Function:
    """What became of one C function. The fields are those of `kao diff --json`.

    `accounted_for` is true of a static function that one version lacks, if all its callers are the same.
    """

    function: str
    alone: Literal["same", "differs", "unknown"]
    shared: Literal["same", "refines", "differs", "unknown"]
    touched: bool
    old_file: str
    old_line: int | None
    new_file: str
    new_line: int | None
    only_in: Literal["old", "new"] | None
    accounted_for: bool
    reason: str | None
    notes: list[str] = field(hash=False)
    difference: dict[str, Any] | None = field(repr=False, hash=False)
    witness: dict[str, Any] | None = field(repr=False, hash=False)
    configuration: list[str] = field(default_factory=list, hash=False)

    def _cells(self) -> list[_html.Html]:
        tones = {"differs": "bad", "unknown": "unsure"}
        verdicts = [_html.text(verdict, tones.get(verdict, "good")) for verdict in (self.alone, self.shared)]
        remarks = [self.only_in and f"only in the {self.only_in} version", self.reason, *self.notes]
        said = _html.lines([[("plain", remark)] for remark in remarks if remark])
        return [_html.code(self.function), _html.text(self.new_file or self.old_file), *verdicts, said]


class Functions(list[Function]):
    """A list of functions, which shows as a table."""

    def _repr_html_(self) -> str:
        return _html.page(_html.table(["function", "file", "alone", "shared", ""], self, Function._cells))


def _names(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def _paths(given: _Path | Iterable[_Path]) -> list[_Path]:
    return [given] if isinstance(given, str | PathLike) else list(given)


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error


def _compare(differ: Differ, old: _Version, new: _Version) -> str:
    if isinstance(old, PathLike) and isinstance(new, PathLike):
        if Path(old).is_dir() and Path(new).is_dir():
            return differ.folders(old, new)
        rows = differ.texts(_read(Path(old)), _read(Path(new)), [old, new])
    elif isinstance(old, str | bytes) and isinstance(new, str | bytes):
        texts = [text.encode(errors="surrogateescape") if isinstance(text, str) else text for text in (old, new)]
        rows = differ.texts(texts[0], texts[1], None)
    else:
        raise InputError("the versions must be two texts or two paths")
    if rows == "[]":
        remedy = "a str is C source; give a file or folder as a pathlib.Path"
        raise InputError("neither version has such a C function", remedy)
    return rows


def diff(
    old: _Version,
    new: _Version | None = None,
    *,
    git: _Path | None = None,
    paths: _Path | Iterable[_Path] = (),
    functions: str | Iterable[str] = (),
    include: _Path | Iterable[_Path] = (),
    define: str | Iterable[str] = (),
    undefine: str | Iterable[str] = (),
    pure: str | Iterable[str] = (),
    no_nan: bool = False,
    timeout: float | None = 60,
    memory: int = 4096,
) -> Functions:
    """Compares each function in two versions of C code.

    The versions are two texts, or two `pathlib.Path`s of files or of folders. With `git`, the folder of
    a repository, they are revisions: `new` defaults to the work tree, and `paths` narrows the files.

    >>> [found.alone for found in diff("int f(int n) { return n + n; }", "int f(int m) { return 2 * m; }")]
    ['same']
    """
    names, wanted = [_names(each) for each in (functions, pure, define, undefine)], _paths(paths)
    differ = Differ(names, _paths(include), no_nan, timeout, memory)
    if git is None and new is not None and not wanted:
        rows = _compare(differ, old, new)
    elif git is not None and isinstance(old, str) and isinstance(new, str | None):
        rows = differ.git(git, old, new, wanted)
    else:
        raise InputError("give two versions, or with `git` one or two revisions and any `paths`")
    found = Functions(Function(**row) for row in json.loads(rows))
    is_read = all(each.old_line or each.new_line for each in found)
    if is_read and (missing := set(names[0]) - {each.function for each in found}):
        raise InputError(f"neither version has a function `{min(missing)}`")
    return found
