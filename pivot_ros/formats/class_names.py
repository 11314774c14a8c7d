"""The word for each class of object, as files, labels and other packages' messages give it."""

from __future__ import annotations

from pivot_ros.pipeline.results import ObjectClass

CLASS_NAMES = {each.value: each.name.lower() for each in ObjectClass}
