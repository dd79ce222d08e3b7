"""Turn a user's argument into a clean value, or raise a ValueError that names it."""

import math
import reprlib
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.Generator | None


def numbers(
    name: str, value: ArrayLike, low: float = 0.0, high: float = math.inf, *, strict: bool = False
) -> Floats:
    """A read-only copy, finite and within [low, high], or within (low, high) if strict."""
    try:
        given = np.asarray(value)
        if value is None or given.dtype.kind in "USc":
            raise TypeError
        array = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold real numbers, got {reprlib.repr(value)}") from None
    inside = (array > low) & (array < high) if strict else (array >= low) & (array <= high)
    bad = ~(inside & np.isfinite(array))
    if bad.any():
        index = tuple(int(i) for i in np.argwhere(bad)[0])
        place = f"{name}{list(index)}" if index else name
        raise ValueError(f"{place} must be {_allowed(low, high, strict)}, got {array[index]}")
    array.flags.writeable = False
    return array


def number(
    name: str, value: Any, low: float = 0.0, high: float = math.inf, *, strict: bool = False
) -> float:
    """One finite number, bounded as in `numbers`."""
    array = numbers(name, value, low, high, strict=strict)
    if array.ndim:
        raise ValueError(f"{name} must be a single number, got {reprlib.repr(value)}")
    return float(array)


def per_patch(
    name: str,
    value: ArrayLike,
    patches: int,
    low: float = 0.0,
    high: float = math.inf,
    *,
    strict: bool = False,
) -> Floats:
    """One number for each patch. A single number serves for all."""
    array = numbers(name, value, low, high, strict=strict)
    if array.shape not in [(), (patches,)]:
        raise ValueError(
            f"{name} must be one number or {patches}, one per patch, got {reprlib.repr(value)}"
        )
    return numbers(name, np.broadcast_to(array, patches), low, high)


def count(name: str, value: Any, low: int = 0) -> int:
    """A whole number, at least `low`."""
    result = number(name, value, low)
    if isinstance(value, bool) or not result.is_integer():
        raise ValueError(f"{name} must be a whole number, at least {low}, got {value!r}")
    return int(result)


def output_times(value: ArrayLike) -> Floats:
    """Times at which to report: one or more, none negative, in order."""
    times = np.atleast_1d(numbers("times", value))
    if times.ndim != 1 or times.size == 0 or np.any(np.diff(times) < 0):
        raise ValueError(
            f"times must be one or more times in rising order, got {reprlib.repr(value)}"
        )
    return times


def generator(rng: Seed) -> np.random.Generator:
    """A random generator from a seed, from a generator, or from fresh entropy if None."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a whole number from 0, a numpy.random.Generator or None, got {rng!r}"
        ) from None


def store(model: object, **fields: Any) -> None:
    """Put checked values into a frozen dataclass, from its __post_init__."""
    for name, value in fields.items():
        object.__setattr__(model, name, value)


def _allowed(low: float, high: float, strict: bool) -> str:
    if math.isfinite(low) and math.isfinite(high):
        return f"{'strictly ' if strict else ''}between {low:g} and {high:g}"
    if math.isfinite(low):
        return f"finite and {'above' if strict else 'at least'} {low:g}"
    if math.isfinite(high):
        return f"finite and {'below' if strict else 'at most'} {high:g}"
    return "finite"
