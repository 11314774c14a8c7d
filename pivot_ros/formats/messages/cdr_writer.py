"""Writes drafts as the bytes that ROS 2 sends: little-endian CDR, each number at a multiple of its size."""

from __future__ import annotations

import re
import struct
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from pivot_ros.formats.messages.drafts import Columns, Draft

PREAMBLE = b"\0\1\0\0"
CODES = {
    "boolean": "?",
    "octet": "B",
    "int8": "b",
    "uint8": "B",
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float": "f",
    "double": "d",
}
_SEQUENCE = re.compile(r"sequence<(.+?)(?:, \d+)?>")
_ARRAY = re.compile(r"(.+)\[(\d+)\]")
_LENGTH = struct.Struct("<I")
WIDEST = 8  # bytes of a number
BLANK = Draft("", {})

Write = Callable[[bytearray, Any], None]
Plan = list[tuple[str, Write | None, list[bytes]]]  # each given field, with the defaults that precede it
Definition = Mapping[str, tuple[str, Any]]  # by field: its type as rosidl spells it, and its default


class CdrWriter:
    def __init__(self, definition_of: Callable[[str], Definition]) -> None:
        self._definition_of = cache(lambda kind: definition_of(re.sub("/(msg/)?", "/msg/", kind, count=1)))
        self._writer_of = cache(self._new_writer)
        self._layout_of = cache(self._new_layout)

    def bytes_of(self, message: Draft) -> bytes:
        out = bytearray()
        self._writer_of(message.type_name)(out, message)
        return PREAMBLE + out

    def _new_writer(self, kind: str) -> Write:
        if kind in CODES:
            return partial(_write_number, struct.Struct("<" + CODES[kind]))
        if found := _SEQUENCE.fullmatch(kind):
            return partial(self._write_sequence, found[1])
        if found := _ARRAY.fullmatch(kind):
            return partial(self._write_items, found[1])
        if "/" not in kind:
            return _write_string
        definition = self._definition_of(kind)
        defaults = {name: BLANK if _is_message(held) else value for name, (held, value) in definition.items()}
        kinds = {held for held, _ in definition.values()}
        if len(kinds) == 1 and (code := CODES.get(kinds.pop())):  # such as a point
            return partial(
                _write_numbers, struct.Struct(f"<{len(defaults)}{code}"), struct.calcsize(code), defaults
            )
        fields = [(name, self._writer_of(held), defaults[name]) for name, (held, _) in definition.items()]
        return partial(_write_fields, cache(partial(_plan, fields)))

    def _write_sequence(self, kind: str, out: bytearray, items: Any) -> None:
        _write_number(_LENGTH, out, items.size if isinstance(items, Columns) else len(items))
        self._write_items(kind, out, items)

    def _write_items(self, kind: str, out: bytearray, items: Any) -> None:
        if isinstance(items, Columns):
            self._write_columns(kind, out, items)
        elif kind not in CODES:
            write = self._writer_of(kind)
            for item in items:
                write(out, item)
        elif len(items):
            numbers = np.ascontiguousarray(items, "<" + CODES[kind])
            out += bytes(-len(out) % numbers.itemsize)
            out += numbers.data

    def _write_columns(self, kind: str, out: bytearray, columns: Columns) -> None:
        if not columns.size:
            return
        blank, alignment, length = self._layout_of(kind)
        rows = np.frombuffer(bytearray(blank.tobytes()) * columns.size, blank.dtype)
        for path, column in _leaves(columns.rows, ""):
            rows[path] = column
        out += bytes(-len(out) % alignment)
        out += rows.view(np.uint8)[: rows.nbytes - rows.itemsize + length].data

    def _new_layout(self, kind: str) -> tuple[Any, int, int]:
        """One row of defaults, its alignment, and its length without the padding before the next."""
        numbers = list(self._numbers(kind, ""))
        layout = np.dtype([(path, number) for path, number, _ in numbers], align=True)
        if layout[0].alignment < layout.alignment:
            raise TypeError(f"{kind} does not begin with its widest number, so its rows differ in layout")
        blank = np.zeros(1, layout)
        for path, _, default in numbers:
            blank[path] = default
        fields: Any = layout.fields
        number, offset = fields[numbers[-1][0]]
        return blank, layout.alignment, offset + number.itemsize

    def _numbers(self, kind: str, prefix: str) -> Iterator[tuple[str, np.dtype[Any], Any]]:
        for name, (held, default) in self._definition_of(kind).items():
            if found := _ARRAY.fullmatch(held):
                yield prefix + name, np.dtype(("<" + CODES[found[1]], int(found[2]))), default
            elif held in CODES:
                yield prefix + name, np.dtype("<" + CODES[held]), default
            else:
                yield from self._numbers(held, f"{prefix}{name}.")


def _is_message(kind: str) -> bool:
    return "/" in kind and not kind.endswith((">", "]"))


def _leaves(rows: Draft, prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in rows.fields.items():
        if isinstance(value, Draft):
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _write_number(packer: struct.Struct, out: bytearray, value: float) -> None:
    out += bytes(-len(out) % packer.size) + packer.pack(value)


def _write_numbers(
    packer: struct.Struct, size: int, defaults: dict[str, Any], out: bytearray, message: Draft
) -> None:
    out += bytes(-len(out) % size) + packer.pack(*(defaults | message.fields).values())


def _write_string(out: bytearray, text: str) -> None:
    encoded = text.encode(errors="replace") + b"\0"
    out += bytes(-len(out) % _LENGTH.size) + _LENGTH.pack(len(encoded)) + encoded


def _write_fields(plan_for: Callable[[tuple[str, ...]], Plan], out: bytearray, message: Draft) -> None:
    given = message.fields
    for name, write, defaults in plan_for(tuple(given)):
        if defaults:
            out += defaults[len(out) % WIDEST]
        if write:
            write(out, given[name])


def _plan(fields: list[tuple[str, Write, Any]], given: tuple[str, ...]) -> Plan:
    """Most fields of a marker are left out, so each run of those is written only once for each alignment."""
    if unknown := set(given) - {name for name, _, _ in fields}:
        raise TypeError(f"the message has no field {unknown.pop()}")
    plan: Plan = []
    runs = [bytearray(shift) for shift in range(WIDEST)]
    for name, write, default in (*fields, ("", None, None)):
        if write is None or name in given:
            plan.append((name, write, [bytes(run[shift:]) for shift, run in enumerate(runs) if runs[0]]))
            runs = [bytearray(shift) for shift in range(WIDEST)]
            continue
        for run in runs:
            write(run, default)
    return plan
