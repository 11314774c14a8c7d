"""Refuses YAML that is small as text and huge once it is loaded."""

from __future__ import annotations

from typing import Any

import yaml

from pivot_ros.core.errors import InputError

# Names and values that all aliases together may stand for. A full list of settings has under a thousand.
MOST_REPEATED = 100_000
# Levels of sections and lists. The parsers recurse, and the one in C would crash.
DEEPEST = 100
_FAST_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def load_yaml(text: str) -> Any:
    check_yaml(text, _FAST_LOADER)
    return yaml.load(text, _FAST_LOADER)


def check_yaml(text: str, loader: Any = yaml.SafeLoader) -> None:
    """Counts what the text expands to, without expanding it."""
    sizes: dict[str | None, int] = {}  # by anchor
    unclosed: list[tuple[str | None, int]] = []  # each one's anchor, and the count at which it began
    repeated = 0
    for written, event in enumerate(yaml.parse(text, loader)):
        if isinstance(event, yaml.AliasEvent):
            repeated += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((event.anchor, written + repeated))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = unclosed.pop()
            sizes[anchor] = written + repeated - start
        if repeated > MOST_REPEATED:
            raise InputError(f"its aliases repeat over {MOST_REPEATED} values; write it with fewer aliases")
        if len(unclosed) > DEEPEST:
            raise InputError(f"it is nested over {DEEPEST} levels deep; check its brackets and indentation")
