"""Paths as the native half takes them. A `str` is always text, and never the name of a file."""

import os
from typing import TypeVar

from kao.errors import InputError

File = os.PathLike[str]

_MAX_BYTES = 256 << 20
_Other = TypeVar("_Other")


def read(path: File, memory: float, most: int = _MAX_BYTES) -> tuple[str, bytes]:
    """The name and the content of a file, if it has no more than `most` bytes and fits in `memory` MiB."""
    name, limit = os.fsdecode(path), int(min(most, memory * 2**20))
    content = bytearray()
    try:
        with open(path, "rb") as file:
            while len(content) <= limit and (chunk := file.read(1 << 20)):
                content += chunk
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from error
    if len(content) > limit:
        help = "split it" if limit == _MAX_BYTES else "raise `memory`"
        raise InputError(f"{name} is larger than the limit of {limit >> 20} MiB", help)
    return name.encode(errors="replace").decode(), bytes(content)


def read_if_path(given: File | _Other, memory: int) -> tuple[str, bytes] | _Other:
    return read(given, memory) if isinstance(given, os.PathLike) else given
