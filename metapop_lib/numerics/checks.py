"""Turn a user's argument into a clean value, or raise a ValueError that names it."""

import math
import reprlib
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.Generator | None
Labels: TypeAlias = tuple[str, ...] | None


def numbers(
    name: str, value: ArrayLike, low: float = 0.0, high: float = math.inf, *, strict: bool = False
) -> Floats:
    """A read-only copy, finite and within [low, high], or within (low, high) if strict."""
    try:
        given = np.asarray(value)
        kinds = {np.asarray(x).dtype.kind for x in given.flat} if given.dtype == object else set()
        kinds.add(given.dtype.kind)
        if value is None or kinds & set("USc") or np.ma.is_masked(value):
            raise TypeError
        array = None if kinds & set("mM") else np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must hold real numbers, got {reprlib.repr(value)}") from None
    if array is None:
        raise ValueError(
            f"{name} must hold real numbers, not dates or durations. Divide a duration by the "
            'unit of your rates, as in (dates - dates[0]) / np.timedelta64(365, "D")'
        )
    inside = (array > low) & (array < high) if strict else (array >= low) & (array <= high)
    bad = ~(inside & np.isfinite(array))
    if bad.any():
        index = tuple(int(i) for i in np.argwhere(bad)[0])
        place = f"{name}{list(index)}" if index else name
        raise ValueError(f"{place} must be {allowed(low, high, strict)}, got {array[index]}")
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
    labels: Labels = None,
    each: str = "patch",
) -> Floats:
    """One number for each patch. A single number serves for all. A Series follows `labels`."""
    array = numbers(name, by_label(name, value, labels), low, high, strict=strict)
    if array.shape not in [(), (patches,)]:
        raise ValueError(
            f"{name} must be one number or {patches}, one per {each}, got {reprlib.repr(value)}"
        )
    return numbers(name, np.broadcast_to(array, patches), low, high)


def patch_labels(*values: Any, given: Any = None) -> Labels:
    """The order of the patches: as `given`, or else that of the first pandas value, if any."""
    if given is not None:
        return tuple(map(str, given))
    found = [axis for value in values for axis in _axes(value)]
    if found and _unnamed(found[0]):  # 0, 1, 2, ... gives way to real names
        return next((axis for axis in found if set(axis) != set(found[0])), found[0])
    return found[0] if found else None


def by_label(name: str, value: Any, labels: Labels) -> Any:
    """A Series, or both axes of a square DataFrame, in the order of `labels`. Else `value`."""
    axes = _axes(value)
    if not axes or labels is None or any(len(axis) != len(labels) for axis in axes):
        return value  # a wrong size is for the caller to report
    if set(axes[0]).isdisjoint(axes[-1]):  # as with rows "to a", "to b" and columns "a", "b"
        axes = [axes[-1] if set(axes[-1]) == set(labels) else axes[0]] * 2
    return np.asarray(value)[np.ix_(*(_order(name, axis, labels) for axis in axes))]


def patches_first(
    name: str, value: Any, patches: int, axis: int, labels: Labels, low: float, high: float
) -> Floats:
    """An array of states, with the `axis` that runs over patches moved to the front."""
    array = numbers(name, value, low, high)
    known = isinstance(axis, int | np.integer) and -array.ndim <= axis < array.ndim
    if not known or array.shape[axis] != patches:
        raise ValueError(
            f"{name} must have {patches} patches along axis {axis!r}, got shape {array.shape}. "
            "For a trajectory, pass axis=-1"
        )
    array = np.moveaxis(array, axis, 0)
    if labels is None or not _axes(value):
        return array
    return array[_order(name, _axes(value)[axis], labels)]


def _order(name: str, axis: tuple[str, ...], labels: tuple[str, ...]) -> list[int]:
    place = {label: i for i, label in enumerate(axis)}
    if len(place) == len(labels) and set(place) == set(labels):
        return [place[label] for label in labels]
    if axis == labels or _unnamed(axis) or _unnamed(labels):
        return list(range(len(axis)))
    raise ValueError(
        f"{name} must have the labels {reprlib.repr(labels)}, once each, got "
        f"{reprlib.repr(axis)}. To match by position, pass its .to_numpy()"
    )


def _axes(value: Any) -> list[tuple[str, ...]]:
    # As text, because a CSV file's header is read as text and its first column as numbers.
    return [tuple(map(str, axis)) for axis in value.axes] if hasattr(value, "iloc") else []


def _unnamed(axis: tuple[str, ...]) -> bool:
    return axis == tuple(map(str, range(len(axis))))


def count(name: str, value: Any, low: int = 0, most: float = math.inf) -> int:
    """A whole number from `low` to `most`."""
    result = number(name, value, low)
    if isinstance(value, bool) or not result.is_integer():
        raise ValueError(f"{name} must be a whole number, at least {low}, got {value!r}")
    if result > most:
        raise ValueError(f"{name} must be at most {most:,}, got {int(result):,}")
    return int(result)


def whole(values: NDArray[Any]) -> NDArray[np.int64]:
    """Counts as numpy's own integers where they fit.

    In a browser those have 32 bits, and `bincount`, `repeat` and `binomial` refuse wider ones.
    """
    narrow = np.iinfo(int).bits < 64 and values.max(initial=0) <= np.iinfo(int).max
    return values.astype(int if narrow else np.int64, copy=False)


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


def allowed(low: float, high: float, strict: bool = False) -> str:
    """A range, in words."""
    if math.isfinite(low) and math.isfinite(high):
        return f"{'strictly ' if strict else ''}between {low:g} and {high:g}"
    if math.isfinite(low):
        return f"finite and {'above' if strict else 'at least'} {low:g}"
    if math.isfinite(high):
        return f"finite and {'below' if strict else 'at most'} {high:g}"
    return "finite"
