"""Makes rosbags messages the way rclpy does: fields that are left out are zero."""

from __future__ import annotations

from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys.store import Typestore

_ZEROS = {"string": "", "bool": False, "float32": 0.0, "float64": 0.0}
_ARRAY_KINDS = {"byte": "uint8", "octet": "uint8", "char": "uint8"}


class BagMessageFactory:
    """A `MessageFactory` for the types of one store."""

    def __init__(self, store: Typestore) -> None:
        self._store = store
        self._defaults: dict[str, dict[str, Any]] = {}  # shared between messages, which nobody changes

    def __call__(self, type_name: str, /, **fields: Any) -> Any:
        if type_name not in self._defaults:
            members = self._store.fielddefs[type_name][1]
            self._defaults[type_name] = {name: self._zero(*kind) for name, kind in members}
        return self._store.types[type_name](**{**self._defaults[type_name], **fields})

    def _zero(self, node: Nodetype, detail: Any) -> Any:
        if node == Nodetype.BASE:
            return _ZEROS.get(detail[0], 0)
        if node == Nodetype.NAME:
            return self(detail)
        (inner_node, inner), length = detail
        length = length if node == Nodetype.ARRAY else 0
        if inner_node == Nodetype.BASE and inner[0] != "string":
            return np.zeros(length, _ARRAY_KINDS.get(inner[0], inner[0]))
        return [self._zero(inner_node, inner)] * length
