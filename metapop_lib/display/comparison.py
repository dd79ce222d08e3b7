"""compare(): set two routes to a result side by side, and fail if they disagree."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from metapop_lib.display.plain_text import Table
from metapop_lib.numerics.checks import numbers

_HEADINGS = ("Quantity", "Paper or derivation", "Computed", "Verdict")
_MOST_DIGITS = 7
_MOST_VALUES = 4
# Below this a value is usually a solver's error, whose digits vary between machines.
_NOISE = 1e-7


@dataclass(frozen=True)
class Row:
    """One line of a comparison, as made by `agrees`, `differs`, `at_most` or `at_least`."""

    quantity: str
    expected: str
    computed: str
    verdict: str
    passed: bool


def agrees(
    quantity: str, expected: Any, computed: Any, *, tol: ArrayLike = 0.0, rtol: float = 0.0
) -> Row:
    """A row that passes if `computed` is within tol + rtol * abs(expected) of `expected`.

    The values can be numbers (sympy's too), arrays, booleans or text. One expected number serves
    for a whole computed array. The tolerance also sets how many digits are shown. NaN and
    infinity never pass.
    """
    if isinstance(expected, str) or isinstance(computed, str):
        same = isinstance(expected, str) and isinstance(computed, str) and expected == computed
        return Row(quantity, str(expected), str(computed), "agrees" if same else "FAILS", same)
    a, b, allowed = _prepare(quantity, expected, computed, tol, rtol)
    gap = _difference(a, b)
    passed = bool(np.all(np.abs(gap) <= allowed))
    if not passed:
        return Row(quantity, _text(a, 0), _text(b, 0), _failure(np.abs(gap), allowed), False)
    verdict = f"agrees within {_short(allowed.max())}" if allowed.any() else "agrees"
    return Row(quantity, _text(a, allowed), _text(b, allowed), verdict, True)


def differs(
    quantity: str,
    *,
    printed: Any,
    expected: Any,
    computed: Any,
    tol: ArrayLike = 0.0,
    rtol: float = 0.0,
) -> Row:
    """A known difference from a paper.

    It shows the `printed` value, and checks `computed` against `expected`, which must come by a
    second route. It fails if those two disagree, and also if the printed value turns out to agree.
    """
    second = agrees(quantity, expected, computed, tol=tol, rtol=rtol)
    shown = printed if isinstance(printed, str) else _text(_array(quantity, printed), 0, digits=9)
    if not second.passed:
        verdict = f"{second.verdict}; the second route gives {second.expected}"
    elif not isinstance(printed, str) and not np.isfinite(_array(quantity, printed)).all():
        verdict = "FAILS: the printed value is not a number"
    elif agrees(quantity, printed, computed, tol=tol, rtol=rtol).passed:
        verdict = "FAILS: declared a difference, but the printed value agrees"
    else:
        verdict = f"differs; a second route gives {second.expected}"
    return Row(quantity, shown, second.computed, verdict, not verdict.startswith("FAILS"))


def at_most(quantity: str, bound: Any, computed: Any, *, tol: ArrayLike = 0.0) -> Row:
    """A row that passes if `computed` is no more than `bound` + tol."""
    return _bounded(quantity, bound, computed, tol, 1)


def at_least(quantity: str, bound: Any, computed: Any, *, tol: ArrayLike = 0.0) -> Row:
    """A row that passes if `computed` is no less than `bound` - tol."""
    return _bounded(quantity, bound, computed, tol, -1)


def compare(*rows: Row) -> Table:
    """Show rows as a table, and raise AssertionError if any of them fails.

    Example:
        >>> compare(agrees("A third", 1 / 3, 0.33334, tol=1e-4))
        Quantity  Paper or derivation  Computed  Verdict
        --------  -------------------  --------  --------------------
        A third   0.3333               0.3333    agrees within 0.0001
    """
    if not rows or not all(isinstance(row, Row) for row in rows):
        raise ValueError(
            f"compare needs rows made by agrees, differs, at_most or at_least, got {rows!r}"
        )
    failed = tuple(row for row in rows if not row.passed)
    if failed:
        raise AssertionError(f"{len(failed)} of {len(rows)} rows fail\n{_table(failed)!r}")
    return _table(rows)


def _table(rows: tuple[Row, ...]) -> Table:
    return Table(_HEADINGS, [(r.quantity, r.expected, r.computed, r.verdict) for r in rows])


def _bounded(quantity: str, bound: Any, computed: Any, tol: ArrayLike, sign: int) -> Row:
    a, b, allowed = _prepare(quantity, bound, computed, tol, 0.0)
    if np.iscomplexobj(a) or np.iscomplexobj(b):
        raise ValueError(f"{quantity}: a bound needs real numbers, got complex ones")
    excess = sign * _difference(a, b)
    passed = bool(np.all(excess <= allowed))
    shown = _text(b, allowed if passed else 0, digits=4 if passed else _MOST_DIGITS)
    if passed and b.dtype.kind == "f" and np.all(np.abs(b) < _NOISE) and np.all(sign * a > 0):
        shown = "about 0"
    limit = f"{'≤' if sign > 0 else '≥'} {_text(a, 0, digits=4)}"
    return Row(quantity, limit, shown, "holds" if passed else _failure(excess, allowed), passed)


def _prepare(
    quantity: str, expected: Any, computed: Any, tol: ArrayLike, rtol: float
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    a, b = _array(quantity, expected), _array(quantity, computed)
    absolute = numbers("tol", tol)
    if b.size == 0 or any(x.ndim and x.shape != b.shape for x in (a, absolute)):
        raise ValueError(
            f"{quantity}: computed must not be empty, and expected and tol must be single numbers "
            f"or have its shape {b.shape}, got {a.shape} and {absolute.shape}"
        )
    size = np.where(np.isfinite(a), np.abs(a * 1.0), 0.0)
    return a, b, np.asarray(absolute + numbers("rtol", rtol) * size)


def _array(quantity: str, value: Any) -> NDArray[Any]:
    array = np.asarray(value)
    if array.dtype == object:
        try:
            array = array.astype(complex)
        except (TypeError, ValueError):
            raise ValueError(f"{quantity}: cannot compare {value!r}, not a number") from None
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{quantity}: cannot compare {value!r}, not a number")
    return array if np.any(np.abs(array.imag * 1.0) > 0) else array.real


def _difference(a: NDArray[Any], b: NDArray[Any]) -> NDArray[Any]:
    with np.errstate(invalid="ignore"):
        return np.where(np.isfinite(a) & np.isfinite(b), b * 1.0 - a * 1.0, np.nan)


def _failure(excess: NDArray[Any], allowed: NDArray[Any]) -> str:
    if np.isnan(excess).any():
        return "FAILS: not a finite number"
    worst = np.argmax(excess - allowed)
    limit = np.broadcast_to(allowed, excess.shape).flat[worst]
    place = f" at entry {worst}" if excess.size > 1 else ""
    return f"FAILS: off by {_short(excess.flat[worst])}{place}, allowed {_short(limit)}"


def _text(values: NDArray[Any], allowed: ArrayLike, digits: int = _MOST_DIGITS) -> str:
    if values.size > _MOST_VALUES:
        return f"{values.size} values"
    steps = np.broadcast_to(allowed if values.ndim else np.max(allowed), values.shape)
    return ", ".join(
        _number(x.item(), float(step), digits)
        for x, step in zip(values.flat, steps.flat, strict=True)
    )


def _number(value: complex, step: float, digits: int) -> str:
    """Round to the tolerance: further digits would not be the same on every machine."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return str(value)
    if isinstance(value, complex):
        imaginary = f"{'-' if value.imag < 0 else '+'} {_number(abs(value.imag), step, digits)}i"
        return f"{_number(value.real, step, digits)} {imaginary}"
    # Rounding twice stops 0.12499999999 and 0.125 from going different ways.
    real = float(f"{value:.{digits + 3}g}")
    if step and math.isfinite(real):
        real = round(real, math.ceil(-math.log10(step) - 1e-6))
    return f"{real + 0.0:.{digits}g}"


def _short(value: float) -> str:
    return f"{float(f'{value:.6g}'):.2g}"
