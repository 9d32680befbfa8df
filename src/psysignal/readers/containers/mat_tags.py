"""The tags of a MATLAB file up to v7 are checked before SciPy reads it.

SciPy looks a tag's type up without checking it, so one damaged byte can end the whole process
(scipy/scipy#25349). This follows the elements in the order in which SciPy does.
"""

from __future__ import annotations

import math
import mmap
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path

from psysignal.errors import InputError

_VALUE_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17
_CHAR, _COMPLEX = 4, 0x800
_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}


@dataclass
class _Cursor:
    data: bytes | mmap.mmap
    order: str
    at: int = 0

    def words(self, count: int) -> tuple[int, ...]:
        self.at += 4 * count
        return struct.unpack_from(f"{self.order}{count}I", self.data, self.at - 4 * count)

    def element(self) -> tuple[int, int]:
        """Pass one element, and return the start and the size of its values."""
        kind, size = self.words(2)
        if kind >> 16:  # up to four bytes are kept in the tag itself
            kind, size, start = kind & 0xFFFF, kind >> 16, self.at - 4
        else:
            start, self.at = self.at, self.at + size + -size % 8
        if kind not in _VALUE_TYPES:
            raise ValueError(kind)
        return start, size

    def integers(self) -> tuple[int, ...]:
        start, size = self.element()
        return struct.unpack_from(f"{self.order}{min(size // 4, 32)}I", self.data, start)


def check_tags(path: Path) -> None:
    """Refuse damaged tags. A file of another kind or version is left to its own reader."""
    with path.open("rb") as stream:
        if not (order := _ORDERS.get(stream.read(128)[124:])):
            return
        with mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
            try:
                _variables(data, order)
            except (ValueError, IndexError, ZeroDivisionError, struct.error, zlib.error):
                raise InputError(path, "cut off, or damaged as a MATLAB file") from None


def _variables(data: mmap.mmap, order: str) -> None:
    start = 128
    while start + 8 <= len(data):
        kind, size = _Cursor(data, order, start).words(2)
        end = start + 8 + size
        if kind == _COMPRESSED:
            _matrix(_Cursor(zlib.decompressobj().decompress(data[start + 8 : end]), order))
        else:
            _matrix(_Cursor(data, order, start))
        start = end


def _matrix(cursor: _Cursor) -> None:
    kind, size = cursor.words(2)
    if kind != _MATRIX:
        raise ValueError(kind)
    if not size:
        return
    flags = cursor.words(4)[2]
    family = flags & 0xFF
    if family == _OPAQUE:
        elements, inner = 3, 1
    else:
        count = math.prod(cursor.integers())
        cursor.element()  # its name
        elements, inner = 0, {_CELL: count, _FUNCTION: 1}.get(family, 0)
        if family in (_STRUCT, _OBJECT):
            if family == _OBJECT:
                cursor.element()
            longest = cursor.integers()[0]
            inner = count * (cursor.element()[1] // longest)
        elif family not in (_CELL, _FUNCTION):
            elements = 1 + 2 * (family == _SPARSE) + bool(flags & _COMPLEX and family != _CHAR)
    for _ in range(elements):
        cursor.element()
    for _ in range(inner):
        _matrix(cursor)
