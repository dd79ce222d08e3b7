"""The models that are timed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from metapop_lib import StructuredModel
from metapop_lib.numerics.checks import Floats


class Jump(NamedTuple):
    """One animal leaves `source` and one enters `target`, which must have room. None is outside.

    The rate is `per_head` times the count in `driver`, times the free share of the target.
    """

    driver: int
    source: int | None
    target: int | None
    per_head: float


@dataclass(frozen=True)
class Workload:
    model: StructuredModel
    start: Floats
    times: Floats
    runs: int

    def part(self, runs: int, outputs: int | None = None) -> "Workload":
        return replace(self, runs=runs, times=self.times[:outputs])

    def share_of(self, whole: "Workload") -> float:
        return self.runs * self.times[-1] / (whole.runs * whole.times[-1])

    def jumps(self) -> Iterator[Jump]:
        model, routing = self.model, sparse.csr_array(self.model.routing)
        lost = 1 - routing.sum(axis=1)
        for i in range(model.patches):
            yield Jump(i, None, i, float(model.birth[i]))
            yield Jump(i, i, None, float(model.death[i] + model.emigration[i] * lost[i]))
            links = slice(routing.indptr[i], routing.indptr[i + 1])
            for j, share in zip(routing.indices[links], routing.data[links], strict=True):
                yield Jump(i, i, int(j), float(model.emigration[i] * share))

    def events(self, counts: Floats) -> float:
        """The number of events behind these paths, from their total rate at the outputs."""
        rate = np.zeros(counts.shape[:2])
        for driver, _, target, per_head in self.jumps():
            room = 1 if target is None else 1 - counts[..., target] / self.model.ceiling[target]
            rate += per_head * counts[..., driver] * room
        return float(np.sum(np.trapezoid(rate, self.times)))


def otters(runs: int = 10_000) -> Workload:
    model = StructuredModel(0.44, 0.2, [0.5, 0.8], [[0, 0.9], [0.4, 0]], [150, 50])
    return Workload(model, np.array([75.0, 25.0]), np.linspace(0, 40, 41), runs)


def ring(patches: int, runs: int, uneven: bool = False) -> Workload:
    offsets = [1, -1, patches - 1, 1 - patches]
    routing = sparse.diags_array([0.45] * 4, offsets=offsets, shape=(patches, patches))
    ceiling = np.full(patches, 100.0)
    if uneven:  # evenly spread in the logarithm, and shuffled so that neighbours differ
        ceiling = np.random.default_rng(0).permutation(np.geomspace(10, 10_000, patches).round())
    model = StructuredModel(1.0, 0.3, 0.5, routing, ceiling)
    return Workload(model, ceiling // 2, np.linspace(0, 50, 51), runs)
