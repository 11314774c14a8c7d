"""Cuts a table that is read in blocks into its scans."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

BLOCK_ROWS = 1 << 16


def runs_of(blocks: Iterable[NDArray[Any]], keys: Sequence[str]) -> Iterator[NDArray[Any]]:
    """Each stretch of records that agree in the key fields, also where it spans blocks."""
    pieces: list[NDArray[Any]] = []
    for block in filter(len, blocks):
        changes = np.logical_or.reduce([block[key][1:] != block[key][:-1] for key in keys])
        for start, stop in pairwise([0, *(np.flatnonzero(changes) + 1), len(block)]):
            if pieces and (start or any(pieces[0][key][0] != block[key][0] for key in keys)):
                yield _joined(pieces)
                pieces = []
            pieces.append(block[start:stop])
    if pieces:
        yield _joined(pieces)


def _joined(pieces: list[NDArray[Any]]) -> NDArray[Any]:
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
