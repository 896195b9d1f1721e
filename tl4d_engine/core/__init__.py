"""Types that every subject shares."""

from .errors import InputError

__all__ = ["InputError"]
