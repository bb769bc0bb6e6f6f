"""Vectors and matrices from .csv, .npy, .mtx and .mat files. Nothing is ever unpickled."""

import io
import math
import posixpath
import re
import warnings
from typing import Any

import numpy as np

from hadsl.model.arrays import Array
from hadsl.model.problems import Invalid, over_limit
from hadsl.model.tables import Warn, read_table
from hadsl.syntax import limits
from hadsl.syntax.decoding import decode
from hadsl.syntax.spelling import did_you_mean, listed

_MATRIX_MARKET = (
    r"%%?matrixmarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)"
    r"\s+(general|symmetric|skew-symmetric)"
)
_NUMERIC_CLASSES = ("double", "single", "int", "uint", "logical", "sparse")


def read_array(data: bytes, file: str, variable: str | None, warn: Warn) -> Array:
    """A single row or column reads as a vector, since only .npy files can tell the two apart."""
    suffix = posixpath.splitext(file)[1].lower()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            array = _as_floats(_read(data, suffix, variable, warn))
    except Invalid as mistake:
        raise Invalid(mistake.code, f"`{file}`: {mistake.message}", hint=mistake.hint) from None
    # The readers of these formats fail in many ways on a damaged file.
    except Exception as error:
        raise Invalid("bad-data", f"`{file}` is not a readable {suffix} file: {error}") from None
    if suffix == ".npy" or min(array.shape) > 1:
        return array
    return array.reshape(() if array.size == 1 and suffix == ".mat" else -1)


def _read(data: bytes, suffix: str, variable: str | None, warn: Warn) -> Any:
    if suffix == ".mat":
        return _read_mat(data, variable)
    if suffix in (".csv", ".tsv", ".txt"):
        return read_table(decode(data), variable, warn)
    if suffix not in (".npy", ".mtx"):
        raise _bad("`load` does not read this kind of file", "save it as .csv, .npy, .mtx or .mat")
    if variable is not None:
        raise _bad(f"a {suffix} file holds one array, so `load` takes no name")
    return _read_npy(data) if suffix == ".npy" else _read_mtx(data)


def _read_npy(data: bytes) -> Any:
    stream = io.BytesIO(data)
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    read_header = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.kind not in "biufc":
        raise _bad("it holds objects or text, not numbers", "save it with `numpy.save(FILE, array.astype(float))`")
    _check_size(shape)
    return np.load(io.BytesIO(data), allow_pickle=False)


def _read_mtx(data: bytes) -> Array:
    """Matrix Market. SciPy's reader crashes the process on some damaged files."""
    banner, *lines = decode(data).strip().split("\n")
    header = re.fullmatch(_MATRIX_MARKET, banner.strip().lower())
    if not header:
        raise _bad(
            "the first line is not that of a real matrix, such as `%%MatrixMarket matrix coordinate real general`"
        )
    layout, field, symmetry = header.groups()
    sizes, *body = (line for line in lines if line.strip() and not line.lstrip().startswith("%"))
    rows, columns, *stored = map(int, sizes.split())
    _check_size((rows, columns))
    numbers = np.array(" ".join(body).split(), dtype=float)
    matrix = np.zeros((rows, columns))
    if layout == "coordinate":
        table = _with_rows(numbers, stored[0], 2 if field == "pattern" else 3)
        if (table[:, :2] % 1).any() or (table[:, :2] < 1).any() or (table[:, :2] > matrix.shape).any():
            raise _bad(f"an entry lies outside the {rows}×{columns} matrix")
        row, column = table[:, :2].astype(int).T - 1
        np.add.at(matrix, (row, column), 1.0 if field == "pattern" else table[:, 2])
    else:
        # Column by column, and of a symmetric matrix only the lower triangle.
        is_given = np.triu(np.ones((columns, rows), bool), {"general": -columns, "symmetric": 0}.get(symmetry, 1))
        matrix.T[is_given] = _with_rows(numbers, int(is_given.sum()), 1)[:, 0]
    if symmetry != "general":
        matrix += (1 if symmetry == "symmetric" else -1) * (matrix - np.diag(matrix.diagonal())).T
    return matrix


def _with_rows(numbers: Array, rows: int, width: int) -> Array:
    if numbers.size != rows * width:
        raise _bad(f"its sizes promise {rows * width:,} numbers, but {numbers.size:,} follow")
    return numbers.reshape(rows, width)


def _read_mat(data: bytes, variable: str | None) -> Any:
    # Importing SciPy takes a while, and few models need it.
    from hadsl.model.matfiles import variables

    if data.startswith(b"MATLAB 7.3"):
        raise _bad("version 7.3 files are not read", "save it again with `save(FILE, '-v7')`")
    contents = variables(data)
    if variable is None and len(contents) == 1:
        [variable] = contents
    if variable is None:
        raise _bad(f"it holds {listed(list(contents)) or 'nothing'}", 'name one, as in `load("FILE.mat", "A")`')
    if variable not in contents:
        raise _bad(f"there is no `{variable}`{did_you_mean(variable, contents)}", f"it holds {listed(list(contents))}")
    stored = contents[variable]
    if not stored.kind.startswith(_NUMERIC_CLASSES):
        hint = "save the matrices as variables of their own"
        raise _bad(f"`{variable}` is a {stored.kind}, not a matrix of numbers", hint)
    _check_size(stored.shape)
    return stored.read()


def _as_floats(found: Any) -> Array:
    array = np.asarray(found)
    if array.ndim > 2 or not array.size:
        raise _bad(f"it has {array.ndim} dimensions, and the most is two" if array.size else "it holds no numbers")
    if np.iscomplexobj(array) and array.imag.any():
        raise _bad("it holds complex numbers")
    floats = array.real.astype(float)
    if not np.isfinite(floats).all():
        place = [int(index) for index in np.argwhere(~np.isfinite(np.atleast_1d(floats)))[0]]
        raise _bad(f"the entry at {place} is not a finite number")
    return floats


def _check_size(shape: tuple[int, ...]) -> None:
    if math.prod(max(int(size), 1) for size in shape) > limits.ENTRIES:
        raise over_limit(f"it has more than the limit of {limits.ENTRIES:,} entries")


def _bad(message: str, hint: str | None = None) -> Invalid:
    return Invalid("bad-data", message, hint=hint)
