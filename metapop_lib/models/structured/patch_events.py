"""Exact simulation of births, deaths and moves: lay out the model, and run an event loop."""

import math
from collections.abc import Callable
from dataclasses import make_dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from metapop_lib.models.structured import event_loops
from metapop_lib.models.structured.rules import Rules
from metapop_lib.numerics.checks import Floats, whole
from metapop_lib.numerics.compiled import HAVE_NUMBA
from metapop_lib.numerics.progress import progress_line

Counts: TypeAlias = NDArray[np.int64]
Loop: TypeAlias = Callable[..., event_loops.Reached]

MOST_OUTPUT = 250_000_000  # counts, which take 2 GB
MOST_TABULATED = 20_000_000
_FEW = 6  # up to this many patches, looking at each in turn is quicker than tickets
_FEW_LINKS = 4  # up to this many, compiled code works out a move faster than it can rule one out
_MOST_CHANCES = 250_000  # in a table of every state, which then fits a processor's cache


def simulate_events(
    rules: Rules, start: Counts, times: Floats, runs: int, rng: np.random.Generator, progress: bool
) -> Counts:
    """The counts at `times` in independent runs from `start`, as (runs, times, patches)."""
    shape = (runs, times.size, start.size)
    if math.prod(shape) > MOST_OUTPUT:
        raise ValueError(
            f"runs, times and patches of {shape} make {math.prod(shape):,} counts, and the limit "
            f"is {MOST_OUTPUT:,}: ask for fewer runs or times in one call"
        )
    loop, model = _choose_loop(rules, start)
    outputs, record = _for_loop(times), np.empty(shape, dtype=np.int64)
    run, row, clock = 0, 0, 0.0
    with progress_line("Simulating", progress) as report:
        while run < runs:
            run, row, clock = _advance(loop, model, outputs, record, run, row, clock, rng)
            report((run + clock / (times[-1] or 1)) / runs)
    return whole(record)


def _advance(loop: Loop, *arguments: Any) -> event_loops.Reached:
    """One batch of events. Python notices Ctrl-C between one call and the next."""
    return loop(*arguments)


def _choose_loop(rules: Rules, start: Counts) -> tuple[Loop, Any]:
    """The quickest loop for this model, and the model as that loop reads it."""
    shapes, shapes_at = _shapes(rules)
    link_at, target, edge, gate = _links(rules)
    links, degree = _rows(target=target, edge=edge, gate=gate), np.diff(link_at)
    patches = _rows(
        birth=rules.birth / rules.ceiling,  # per head and free place. The next three are per head
        death=rules.death,
        lost=rules.emigration * rules.lost,
        move=rules.emigration * (1 - rules.lost),
        ceiling=rules.ceiling,
        shapes_at=shapes_at,
        first_link=link_at[:-1],
        links=degree,
        eager=1.0 * HAVE_NUMBA * ((degree > 0) & (degree <= _FEW_LINKS)),
        start=start.astype(float),
        **dict.fromkeys(("count", "births", "local", "rate", "held"), np.zeros(start.size)),
    )
    if start.size <= _FEW:
        if np.prod(rules.ceiling + 1) * 2 * (len(patches) + len(links)) <= _MOST_CHANCES:
            return event_loops.by_lookup, _every_state(patches, links, shapes)
        return event_loops.by_scanning, tuple(map(_for_loop, (patches, links, shapes)))
    owner = np.zeros(3 * event_loops.TICKETS * start.size, dtype=np.uint32)
    return event_loops.by_tickets, tuple(map(_for_loop, (patches, links, shapes, owner)))


def _every_state(patches: Any, links: Any, shapes: Floats | None) -> tuple[Any, ...]:
    """Number the states, and lay the outcomes of an event in each end to end along [0, 1].

    This gives each state's counts, total rate and edges between outcomes, what each outcome adds
    to the number of the state, the first state, and a place to keep the latest.
    """
    sizes = patches.ceiling.astype(int) + 1
    counts = np.indices(sizes).reshape(len(sizes), -1)
    stride = counts.shape[1] // np.cumprod(sizes)
    widths, steps = [], []
    for i, (patch, n) in enumerate(zip(patches, counts, strict=True)):
        # The loops' rates, for all counts at once: their compiled function takes only one.
        if shapes is None:
            breeding, leaving = patch.ceiling - n, 1.0
        else:
            breeding, leaving = shapes[patch.shapes_at + 2 * n + [[0], [1]]]
        widths += [n * patch.birth * breeding, n * (patch.death + patch.lost * leaving)]
        steps += [stride[i], -stride[i]]
        for j, _, gate in links[patch.first_link :][: patch.links]:
            per_place = n * patch.move * leaving * gate
            widths += [per_place * (patches.ceiling[j] - counts[j]), per_place * counts[j]]
            steps += [stride[j] - stride[i], 0]
    edges = np.cumsum(np.column_stack(widths), axis=1)
    totals = edges[:, -1]
    edges = edges[:, :-1] / np.where(totals > 0, totals, 1)[:, None]
    start = int(patches.start @ stride)
    tables = map(_for_loop, (totals, edges, np.array(steps)))
    return counts.T.copy(), *tables, start, _for_loop(np.array([start]))


def _rows(**columns: NDArray[Any]) -> Any:
    fields = np.dtype([(name, column.dtype) for name, column in columns.items()], align=True)
    return np.rec.fromarrays(list(columns.values()), dtype=fields)


def _for_loop(array: Any) -> Any:
    """The compiler wants one type of array, and plain Python reads lists three times as fast."""
    if array is None:
        return None
    if HAVE_NUMBA:
        return np.array(array, order="C")
    if names := array.dtype.names:
        return list(
            map(make_dataclass("Row", names, slots=True), *(array[n].tolist() for n in names))
        )
    return array.tolist()


def _shapes(rules: Rules) -> tuple[Floats | None, Counts]:
    """The two shapes at each count, in pairs, and where each patch's pairs begin.

    A compiled loop cannot call a user's function. The default shapes need no table.
    """
    if rules.default_shapes:
        return None, np.zeros(rules.ceiling.size, dtype=np.int64)
    sizes, which = np.unique(rules.ceiling.astype(np.int64), return_inverse=True)
    if sizes.sum() > MOST_TABULATED:
        raise ValueError(
            f"with a custom shape, the different ceilings must sum to at most "
            f"{MOST_TABULATED:,}, got {sizes.sum():,}"
        )
    pairs = []
    for size in sizes:
        y = np.arange(size + 1) / size
        pairs.append(np.column_stack([size * rules.breeding(y) * (y < 1), rules.leaving(y)]))
    return np.concatenate(pairs).ravel(), 2 * (np.cumsum(sizes + 1) - (sizes + 1))[which]


def _links(rules: Rules) -> tuple[NDArray[Any], ...]:
    """Each patch's links, laid end to end along [0, 1] in proportion to their shares.

    This gives where each patch's links begin, and for each link its target, its left edge, and
    its width per place in the target. A move succeeds in the part that stands for free places.
    """
    links = sparse.csr_array(rules.routing, copy=True)
    links.eliminate_zeros()
    source = np.repeat(np.arange(links.shape[0]), np.diff(links.indptr))
    width = links.data / links.sum(axis=1)[source]
    edge = np.cumsum(width) - width
    edge -= edge[links.indptr[source]]
    gate = width / rules.ceiling[links.indices]
    return links.indptr.astype(np.int64), links.indices.astype(np.uint32), edge, gate
