"""Frozen dataclasses with fields that are worked out when one of them is first read."""

from collections.abc import Callable
from typing import Any, TypeVar

Fields = dict[str, Any]

_Class = TypeVar("_Class", bound=type["Deferring"])
_Instance = TypeVar("_Instance", bound="Deferring")


class Deferring:
    # In a slot, the work to come is no part of what `vars`, `asdict` and `pickle` see.
    __slots__ = ("_rest",)

    @classmethod
    def _of(cls: type[_Instance], known: Fields, rest: Callable[[], Fields]) -> _Instance:
        """An instance with the `known` fields, whose deferred ones `rest` will give."""
        made = object.__new__(cls)
        vars(made).update(known)
        object.__setattr__(made, "_rest", rest)
        return made

    def _completed(self) -> Fields:
        if rest := getattr(self, "_rest", None):
            vars(self).update(rest())
            object.__setattr__(self, "_rest", None)
        return vars(self)

    def __getstate__(self) -> Fields:
        return self._completed()


class _Deferred:
    """Stands in a class for a field. An instance that has the field hides it."""

    def __init__(self, name: str, default: object) -> None:
        self.name, self.default = name, default

    def __get__(self, instance: Deferring | None, _: object = None) -> object:
        return self.default if instance is None else instance._completed().get(self.name, self.default)


def defer(*names: str) -> Callable[[_Class], _Class]:
    """Defers these fields of a dataclass. Each must have a default."""

    def decorate(cls: _Class) -> _Class:
        for name in names:
            setattr(cls, name, _Deferred(name, getattr(cls, name)))
        return cls

    return decorate
