"""Scores that add up over recordings."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import TypeVar

Score = TypeVar("Score", bound="Pooled")


class Pooled:
    """The base of a dataclass whose fields are all counts, sums, sequences or other such scores."""

    def __add__(self: Score, other: Score) -> Score:
        return type(self)(*map(add, vars(self).values(), vars(other).values()))

    @staticmethod
    def pool(scores: Sequence[Score]) -> Score:
        """Of one or more."""
        return reduce(add, scores)
