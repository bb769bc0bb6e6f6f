"""One matrix from a MATLAB file. SciPy's reader crashes the process on a damaged tag, so the tags are checked first."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import scipy.io

from hadsl.syntax import limits

_HEADER = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = frozenset((1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16))
# A sparse entry has a value and a row, and may be complex.
_MOST_BYTES = 24 * limits.ENTRIES


class Stored(NamedTuple):
    """A variable, with the bytes of a file that holds it."""

    name: str
    shape: tuple[int, ...]
    kind: str
    file: bytes

    def read(self) -> Any:
        if not _is_version_4(self.file):
            _check_tags(self.file)
        found = scipy.io.loadmat(_stream(self.file), variable_names=[self.name])[self.name]
        if getattr(found, "format", None) == "csc":
            found.check_format(full_check=True)
            if (found.indptr[1:] < found.indptr[:-1]).any():
                raise ValueError("it is damaged")
        return found.toarray() if hasattr(found, "toarray") else found


def variables(data: bytes) -> dict[str, Stored]:
    files = [data] if _is_version_4(data) else _one_file_each(data)
    found = [
        Stored(name, tuple(shape), kind, file)
        for file in files
        for name, shape, kind in scipy.io.whosmat(_stream(file))
    ]
    return {stored.name: stored for stored in found}


def _stream(data: bytes) -> Any:
    return io.BytesIO(data)


def _is_version_4(data: bytes) -> bool:
    return 0 in data[:4]


def _tag(file: bytes, data: bytes, offset: int) -> tuple[int, int]:
    """The type and the length of the element at `offset`, in the file's byte order."""
    kind, length = struct.unpack_from("<II" if file[126:128] == b"IM" else ">II", data, offset)
    return kind, length


def _one_file_each(data: bytes) -> Iterator[bytes]:
    if data[126:128] not in (b"IM", b"MI"):
        raise ValueError("it has no MATLAB header")
    offset = _HEADER
    while offset < len(data):
        end = offset + 8 + _tag(data, data, offset)[1]
        if end > len(data):
            raise ValueError("it is cut short")
        yield data[:_HEADER] + data[offset:end]
        offset = end


def _check_tags(file: bytes) -> None:
    element = file[_HEADER:]
    if _tag(file, element, 0)[0] == _COMPRESSED:
        element = zlib.decompressobj().decompress(element[8:], _MOST_BYTES)
    kind, length = _tag(file, element, 0)
    offset = 8
    is_sound = kind == _MATRIX and len(element) == 8 + length and _tag(file, element, offset) == (6, 8)
    while is_sound and offset < len(element):
        kind, length = _tag(file, element, offset)
        # A short element keeps its length in the upper half of the type, and its data in the tag.
        offset += 8 if kind >> 16 else 8 + length + -length % 8
        is_sound = kind & 0xFFFF in _NUMBER_TYPES and offset < len(element) + 8
    if not is_sound:
        raise ValueError("it is damaged")
