"""Keeping the latest few results, for any thread."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from threading import Lock
from typing import Any, TypeVar
from weakref import WeakSet

from .steps import Steps

T = TypeVar("T")


class Memory:
    """Two threads that ask at once may both do the work; neither ever waits for the other."""

    def __init__(self, size: int) -> None:
        self._size, self._guard = size, Lock()
        self._kept: OrderedDict[Hashable, Any] = OrderedDict()
        _all.add(self)

    def find(self, key: Hashable) -> Any:
        """None if it is not kept."""
        with self._guard:
            if key in self._kept:
                self._kept.move_to_end(key)
            return self._kept.get(key)

    def keep(self, key: Hashable, value: T) -> T:
        with self._guard:
            self._kept[key] = value
            if len(self._kept) > self._size:
                self._kept.popitem(last=False)
        return value

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        return self.keep(key, make()) if (found := self.find(key)) is None else found

    def steps(self, key: Hashable, make: Callable[[], Steps[T]]) -> Steps[T]:
        return self.keep(key, (yield from make())) if (found := self.find(key)) is None else found

    def clear(self) -> None:
        with self._guard:
            self._kept.clear()


_all: WeakSet[Memory] = WeakSet()


def forget_all() -> None:
    for memory in list(_all):
        memory.clear()
