"""Three exact event loops for births, deaths and moves: for few patches, few states, or any.

In all three a move is first attempted, then perhaps refused, so that a patch's rate depends on
its own count alone. Each carries out a batch of events, and returns the run, the output row and
the time that it reached. They share a file because numba's cache watches only a function's own.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from metapop_lib.numerics.compiled import HAVE_NUMBA, compiled

Reached: TypeAlias = tuple[int, int, float]

TICKETS = 20  # dealt to the average occupied patch
_BATCH = 100_000  # events between returns to Python, which can then notice Ctrl-C
# An unsigned index spares compiled code a test for counting from the end.
_index: Any = np.uint64 if HAVE_NUMBA else int


@compiled
def by_scanning(
    model: Any, times: Any, record: Any, run: int, row: int, clock: float, rng: Any
) -> Reached:
    """Gillespie's method as it is taught: look at each patch in turn for the next event."""
    patches, links, shapes = model

    def change(patch: Any, step: float) -> None:
        patch.count += step
        patch.births, patch.local, patch.rate = _rates(patch, patch.count, shapes)

    for _ in range(_BATCH):
        total = 0.0
        for patch in patches:
            if clock == 0:
                change(patch, patch.start - patch.count)
            total += patch.rate
        pick = rng.random() * total
        clock += rng.standard_exponential() / total if total > 0 else math.inf
        if clock > times[row]:
            row = _write(patches, times, record[run], row, clock)
            if row == len(times):
                run, row, clock = run + 1, 0, 0.0
                if run == len(record):
                    break
                continue

        # What is left of `pick` is uniform on the chosen patch's rate.
        for patch in patches:
            if pick < patch.rate:
                if pick < patch.local:
                    change(patch, 1 if pick < patch.births else -1)
                else:
                    share = (pick - patch.local) / (patch.rate - patch.local)
                    j, admitted = _attempt(patch, share, patches, links)
                    if admitted:
                        change(patch, -1)
                        change(patches[j], 1)
                break
            pick -= patch.rate
    return run, row, clock


@compiled
def by_lookup(
    model: Any, times: Any, record: Any, run: int, row: int, clock: float, rng: Any
) -> Reached:
    """The same paths as `by_scanning`, with the chances in every state worked out beforehand."""
    counts, totals, edges, steps, start, kept = model
    state = kept[0]
    for _ in range(_BATCH):
        if clock == 0:
            state = start
        pick, total = rng.random(), totals[state]
        clock += rng.standard_exponential() / total if total > 0 else math.inf
        while row < len(times) and clock > times[row]:
            for i in range(record.shape[2]):
                record[run, row, i] = counts[state, i]
            row += 1
        if row == len(times):
            run, row, clock = run + 1, 0, 0.0
            if run == len(record):
                break
            continue

        outcome, here = 0, edges[state]
        for k in range(len(here)):
            outcome += here[k] <= pick
        state += steps[outcome]
    kept[0] = state
    return run, row, clock


@compiled
def by_tickets(
    model: Any, times: Any, record: Any, run: int, row: int, clock: float, rng: Any
) -> Reached:
    """Find the patch of each event in one step, however many patches there are.

    Each patch holds tickets of equal worth, enough to cover its rate. A ticket drawn from them
    all names the patch, and the excess of cover over rate is the chance that nothing happens.
    This is exact whatever a ticket is worth, so we deal afresh whenever it may save time.
    """
    patches, links, shapes, owner = model
    room = len(owner)

    def cover(i: int, tickets: int, worth: float) -> int:
        """Give patch i the tickets that it lacks, as far as there is room."""
        patch = patches[i]
        rate = _rates(patch, patch.count, shapes)[2]
        while patch.held * worth < rate and tickets < room:
            owner[_index(tickets)] = i
            patch.held += 1
            tickets += 1
        return tickets

    draws = 250 * len(patches)  # to a deal, at most
    for _ in range(1 + _BATCH // draws):
        total, occupied = 0.0, 0
        for patch in patches:
            if clock == 0:
                patch.count = patch.start
            rate = _rates(patch, patch.count, shapes)[2]
            total, occupied, patch.held = total + rate, occupied + (rate > 0), 0
        tickets, worth = 0, total / (TICKETS * max(occupied, 1))
        for k in range(len(patches)):
            tickets = cover(k, tickets, worth)
        fewest, due = tickets // 3, times[row]

        for _ in range(draws):
            pick = rng.random() * tickets
            clock += rng.standard_exponential() / (tickets * worth) if tickets else math.inf
            if clock > due:
                row = _write(patches, times, record[run], row, clock)
                if row == len(times):
                    run, row, clock = run + 1, 0, 0.0
                    break
                due = times[row]

            # What is left of `pick` is uniform on the cover of the ticket's owner.
            drawn = int(pick)
            i = owner[_index(drawn)]
            patch = patches[i]
            pick = (pick - drawn) * patch.held * worth
            births, local, rate = _rates(patch, patch.count, shapes)
            if min(pick, (patch.held - 1) * worth) >= rate:
                tickets -= 1
                owner[drawn], patch.held = owner[tickets], patch.held - 1

            # A processor loses time on each branch that it cannot guess, so this is arithmetic,
            # and an eager patch works out a move whether or not the event is one.
            step = 2.0 * (pick < births) - (pick < local)
            moving = (pick >= local) & (pick < rate)
            if patch.eager + moving > 0:
                j, admitted = _attempt(patch, (pick - local) / (rate - local), patches, links)
                moved = 1.0 * (moving & admitted)
                patches[j].count += moved
                step -= moved
                tickets = cover(j, tickets, worth)
            patch.count += step
            tickets = cover(i, tickets, worth)
            if not fewest < tickets < room:
                break
        if run == len(record):
            break
    return run, row, clock


@compiled
def _rates(patch: Any, n: Any, shapes: Any) -> tuple[Any, Any, Any]:
    """The rate of births, then with losses added, then with attempts to move added too."""
    if shapes is None:
        breeding, leaving = patch.ceiling - n, 1.0
    else:
        at = patch.shapes_at + 2 * int(n)
        breeding, leaving = shapes[at], shapes[at + 1]
    births = n * patch.birth * breeding
    local = births + n * (patch.death + patch.lost * leaving)
    return births, local, local + n * patch.move * leaving


@compiled
def _attempt(patch: Any, pick: float, patches: Any, links: Any) -> tuple[int, bool]:
    """Where a migrant heads, found by bisection, and whether it gets in. `pick` is in [0, 1)."""
    at, span = patch.first_link, patch.links
    while span > 2:
        half = span >> 1
        at += half * (links[at + half].edge <= pick)
        span -= half
    at += (span - 1) & (links[_index(at + span - 1)].edge <= pick)
    link = links[_index(at)]
    target = patches[link.target]
    return link.target, pick - link.edge < link.gate * (target.ceiling - target.count)


@compiled
def _write(patches: Any, times: Any, path: Any, row: int, clock: float) -> int:
    """The counts stand until the next event, so write them at every time before it."""
    while row < len(times) and clock > times[row]:
        for i in range(len(patches)):
            path[row, i] = patches[i].count
        row += 1
    return row
