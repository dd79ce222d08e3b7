"""Exact simulation of births, deaths and moves among patches, by Gillespie's method.

Two devices keep an event cheap however many patches there are. A move is first attempted, then
perhaps refused, so that a patch's rate depends on its own count alone. And each patch holds
tickets of equal worth, enough to cover its rate. A ticket drawn from them all names the patch in
one step, and the excess of cover over rate is the chance that nothing happens. This is exact
whatever a ticket is worth, so the worth is set afresh whenever it stops being efficient.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from metapop_lib.models.structured.rules import Rules
from metapop_lib.numerics.checks import Floats, whole
from metapop_lib.numerics.compiled import HAVE_NUMBA, compiled
from metapop_lib.numerics.progress import progress_line

Counts: TypeAlias = NDArray[np.int64]

MOST_OUTPUT = 250_000_000  # counts, which take 2 GB
MOST_TABULATED = 20_000_000
_BATCH = 100_000  # events between returns to Python, which can then notice Ctrl-C
_FEW = 6  # up to this many patches, looking at each in turn is quicker than tickets
_TICKETS = 12  # dealt to the average occupied patch, with room for three times as many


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
    model = (*_rates(rules), *_tables(rules), *_links(rules))
    work = (start, times, start.copy(), *np.zeros((4, start.size)))
    owner = np.zeros(3 * _TICKETS * start.size, dtype=np.uint32)
    # The compiler wants one type of array, and plain Python reads lists three times as fast.
    arrays = tuple(np.array(x) if HAVE_NUMBA else x.tolist() for x in (*model, *work, owner))

    record = np.empty(shape, dtype=np.int64)
    run, row, clock = 0, 0, 0.0
    with progress_line("Simulating", progress) as report:
        while run < runs:
            run, row, clock = _advance(arrays[:11], arrays[11:], record, run, row, clock, rng)
            report((run + clock / (times[-1] or 1)) / runs)
    return whole(record)


@compiled
def _advance(
    model: Any, work: Any, record: Counts, run: int, row: int, clock: float, rng: Any
) -> tuple[int, int, float]:
    """Carry out one batch of events, and return the run, output row and time that it reached."""
    birth, death, lost, move, ceiling, table, table_at, link_at, target, edge, gate = model
    start, times, counts, held, births, local, rate, owner = work
    patches, room = len(start), len(owner)

    def change(i: int, step: int) -> None:
        """Add `step` to patch i, and bring its rates up to date. Each includes those before it."""
        n = counts[i] + step
        counts[i] = n
        if len(table):
            breeding, leaving = table[table_at[i] + 2 * n], table[table_at[i] + 2 * n + 1]
        else:
            breeding, leaving = ceiling[i] - n, 1.0
        born = n * birth[i] * breeding
        here = born + n * (death[i] + lost[i] * leaving)
        births[i], local[i], rate[i] = born, here, here + n * move[i] * leaving

    def cover(i: int, tickets: int, worth: float) -> int:
        """Give patch i the tickets that it lacks, as far as there is room."""
        while held[i] * worth < rate[i] and tickets < room:
            owner[tickets] = i
            held[i] += 1
            tickets += 1
        return tickets

    tickets, worth, waste = room, 0.0, 0
    for _ in range(max(_BATCH, 100 * patches)):
        if clock == 0:
            for i in range(patches):
                change(i, start[i] - counts[i])
            tickets = room
        if patches <= _FEW:
            total = 0.0
            for i in range(patches):
                total += rate[i]
        else:
            if tickets == room or waste > _TICKETS * patches:  # deal them all afresh
                total, occupied = 0.0, 0
                for i in range(patches):
                    total, occupied, held[i] = total + rate[i], occupied + (rate[i] > 0), 0
                tickets, worth, waste = 0, total / (_TICKETS * max(occupied, 1)), 0
                for i in range(patches):
                    tickets = cover(i, tickets, worth)
            total = tickets * worth

        # When is the next event? Until then the counts stand, so record any times passed.
        pick = rng.random()
        clock += rng.standard_exponential() / total if total > 0 else math.inf
        while row < len(times) and clock > times[row]:
            for i in range(patches):
                record[run, row, i] = counts[i]
            row += 1
        if row == len(times):
            run, row, clock = run + 1, 0, 0.0
            if run == len(record):
                break
            continue

        # Where? What is left of `pick` is uniform on that patch's rate, or on its cover.
        if patches <= _FEW:
            pick, i = pick * total, 0
            while i < patches - 1 and pick >= rate[i]:
                pick -= rate[i]
                i += 1
        else:
            pick *= tickets
            drawn = max(int(pick), 0)  # never negative, and the compiler does better for knowing it
            i = int(owner[drawn])
            pick = (pick - drawn) * held[i] * worth
            waste = max(waste - 1, 0)
            if pick >= rate[i]:
                waste += 6
                if (held[i] - 1) * worth >= rate[i]:
                    tickets -= 1
                    owner[drawn], held[i] = owner[tickets], held[i] - 1

        # What? A birth or a loss, or else an attempt to move along a link, found by bisection.
        if pick < local[i]:
            change(i, 1 if pick < births[i] else -1)
        elif pick < rate[i]:
            pick = (pick - local[i]) / (rate[i] - local[i])
            link, span = link_at[i], link_at[i + 1] - link_at[i]
            while span > 1:
                half = span >> 1
                link += half * (edge[link + half] <= pick)
                span -= half
            j = target[link]
            if pick - edge[link] < gate[link] * (ceiling[j] - counts[j]):
                change(i, -1)
                change(j, 1)
                if patches > _FEW:
                    tickets = cover(j, tickets, worth)
        if patches > _FEW:
            tickets = cover(i, tickets, worth)
    return run, row, clock


def _rates(rules: Rules) -> tuple[Floats, ...]:
    """Birth per head and free place, then death, loss and moves per head, and the ceilings."""
    lost, move = rules.emigration * rules.lost, rules.emigration * (1 - rules.lost)
    return rules.birth / rules.ceiling, rules.death, lost, move, rules.ceiling


def _tables(rules: Rules) -> tuple[Floats, Counts]:
    """The two shapes at each count, in pairs, and where each patch's pairs begin.

    A compiled loop cannot call a user's function. The default shapes need no table.
    """
    if rules.default_shapes:
        return np.zeros(0), np.zeros(0, dtype=np.int64)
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
    # Unsigned targets spare the compiled loop a test for counting from the end.
    return links.indptr.astype(np.int64), links.indices.astype(np.uint32), edge, gate
