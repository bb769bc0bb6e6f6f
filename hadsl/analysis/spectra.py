"""Whether x' = A·x is Lyapunov stable, for a matrix of numbers. Every tolerance is relative to the matrix."""

from typing import Literal, NamedTuple

import numpy as np
import scipy.linalg

from hadsl.analysis.runs import Floats

Behaviour = Literal["decays", "marginal", "drifts", "grows", "unknown"]

_EPSILON = float(np.finfo(float).eps)
# Rounding splits a Jordan block into eigenvalues whose left and right vectors overlap by √ε or less.
_SUSPECT_OVERLAP = 1e-4
_DEFECTIVE_OVERLAP = 1e-6
_MOST_DECOMPOSITIONS = 20


class Spectrum(NamedTuple):
    """`eigenvalue` is the one that grows or drifts. `frequencies` are those of the eigenvalues on the axis."""

    behaviour: Behaviour
    eigenvalue: complex = 0j
    frequencies: tuple[float, ...] = ()


def spectrum_of(matrix: Floats, is_irreducible: bool = False) -> Spectrum:
    """A matrix is irreducible if each state reads each other one, through however many more."""
    if not np.isfinite(matrix).all():
        return Spectrum("unknown")
    if len(matrix) == 1:
        rate = float(matrix[0, 0])
        return Spectrum("grows" if rate > 0 else "decays" if rate < 0 else "marginal", rate, (0.0,))
    if is_irreducible and (_is_dominant(matrix) or _is_dominant(matrix.T)):
        return Spectrum("decays")
    balanced = np.asarray(scipy.linalg.matrix_balance(matrix, permute=False)[0], dtype=np.float64)
    size = float(np.linalg.norm(balanced, 1)) or 1.0
    balanced /= size
    tolerance = 8 * len(matrix) * _EPSILON
    is_symmetric = np.array_equal(matrix, matrix.T)
    values = np.linalg.eigvalsh(matrix / size) if is_symmetric else np.linalg.eigvals(balanced)
    worst = complex(values[np.argmax(values.real)])
    if worst.real < -tolerance:
        return Spectrum("decays")
    if worst.real > (tolerance if is_symmetric else _SUSPECT_OVERLAP):
        return Spectrum("grows", worst * size)
    found = Spectrum("marginal", frequencies=(0.0,)) if is_symmetric else _on_the_axis(balanced, tolerance)
    return Spectrum(found.behaviour, found.eigenvalue * size, tuple(each * size for each in found.frequencies))


def _is_dominant(matrix: Floats) -> bool:
    """Taussky's test, which is quick: no Gershgorin disc crosses the axis, and one is clear."""
    rates = -np.diag(matrix)
    room = 2 * rates - np.abs(matrix).sum(axis=1)
    return bool((room >= -4 * _EPSILON * rates).all() and (room > 1e-6 * rates.max()).any())


def _on_the_axis(matrix: Floats, tolerance: float) -> Spectrum:
    values, left, right = (np.asarray(part, dtype=np.complex128) for part in scipy.linalg.eig(matrix, left=True))
    overlaps = np.abs(np.einsum("ij,ij->j", left.conj(), right))
    near = values.real >= -tolerance
    growing = values.real > tolerance / np.maximum(overlaps, _EPSILON**0.5 / 100)
    if growing.any():
        return Spectrum("grows", complex(values[growing][np.argmax(values[growing].real)]))
    suspects = np.unique(np.round(values[near & (overlaps < _SUSPECT_OVERLAP)], 15))
    for value in suspects[:_MOST_DECOMPOSITIONS]:
        if _is_defective(matrix, value, tolerance):
            return Spectrum("drifts", 1j * abs(value.imag) * (abs(value.imag) > _DEFECTIVE_OVERLAP))
    if len(suspects) > _MOST_DECOMPOSITIONS:
        return Spectrum("unknown")
    frequencies = np.abs(values[near].imag)
    return Spectrum("marginal", frequencies=tuple(np.unique(frequencies * (frequencies > tolerance)).tolist()))


def _is_defective(matrix: Floats, value: complex, tolerance: float) -> bool:
    """An eigenvalue has a Jordan block just when one of its right vectors is orthogonal to all its left ones."""
    left, sizes, right = np.linalg.svd(matrix - value * np.eye(len(matrix)))
    null = sizes <= max(tolerance, sizes[-1])
    return bool(np.linalg.svd(right[null] @ left[:, null], compute_uv=False)[-1] < _DEFECTIVE_OVERLAP)
