"""Each simulator, set up for a workload. Setting up returns a function that does the runs."""

import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from benchmarks.workloads import Jump, Workload
from metapop_lib.numerics.checks import Floats
from metapop_lib.numerics.compiled import compiled

Run: TypeAlias = Callable[[], Any]  # gives counts as (runs, times, patches)
SEED = 1


def ours(work: Workload) -> Run:
    work.model.simulate(work.start, [1e-6], rng=SEED)  # compiles the loop
    return lambda: work.model.simulate(work.start, work.times, runs=work.runs, rng=SEED)


def written_out(work: Workload) -> Run:
    """The otters alone, with their six rates typed into Gillespie's loop, and compiled."""
    rng = np.random.default_rng(SEED)
    _otter_loop(1, work.times, rng)
    return lambda: _otter_loop(work.runs, work.times, rng)


@compiled
def _otter_loop(runs: int, times: Floats, rng: Any) -> Any:
    counts = np.empty((runs, len(times), 2), dtype=np.int64)
    for run in range(runs):
        a, b, clock, row = 75, 25, 0.0, 0
        while row < len(times):
            room_a, room_b = 1 - a * (1 / 150), 1 - b * (1 / 50)
            birth_a = 0.44 * a * room_a
            birth_b = birth_a + 0.44 * b * room_b
            loss_a = birth_b + (0.2 + 0.5 * 0.1) * a
            loss_b = loss_a + (0.2 + 0.8 * 0.6) * b
            a_to_b = loss_b + 0.5 * 0.9 * a * room_b
            total = a_to_b + 0.8 * 0.4 * b * room_a
            clock += rng.standard_exponential() / total if total > 0 else np.inf
            while row < len(times) and clock > times[row]:
                counts[run, row, 0], counts[run, row, 1] = a, b
                row += 1
            pick = rng.random() * total
            if pick < birth_a:
                a += 1
            elif pick < birth_b:
                b += 1
            elif pick < loss_a:
                a -= 1
            elif pick < loss_b:
                b -= 1
            elif pick < a_to_b:
                a, b = a - 1, b + 1
            else:
                a, b = a + 1, b - 1
    return counts


def roadrunner(work: Workload) -> Run:
    import roadrunner

    def reference(side: str, patch: int | None) -> str:
        entry = f'<speciesReference species="n{patch}"/>'
        return "" if patch is None else f"<listOf{side}>{entry}</listOf{side}>"

    # SBML's first level takes a rate as a plain formula.
    species = "".join(
        f'<species name="n{i}" compartment="all" initialAmount="{n}"/>'
        for i, n in enumerate(work.start)
    )
    reactions = "".join(
        f'<reaction name="r{k}" reversible="false">{reference("Reactants", jump.source)}'
        f"{reference('Products', jump.target)}"
        f'<kineticLaw formula="{_rate(work, jump)}"/></reaction>'
        for k, jump in enumerate(work.jumps())
    )
    runner = roadrunner.RoadRunner(
        '<?xml version="1.0" encoding="UTF-8"?>'
        '<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="m">'
        '<listOfCompartments><compartment name="all" volume="1"/></listOfCompartments>'
        f"<listOfSpecies>{species}</listOfSpecies>"
        f"<listOfReactions>{reactions}</listOfReactions></model></sbml>"
    )
    runner.setIntegrator("gillespie")
    runner.integrator.variable_step_size = False
    runner.integrator.seed = SEED
    runner.timeCourseSelections = _names(work)

    def one() -> Floats:
        runner.reset()
        return np.array(runner.simulate(0, work.times[-1], len(work.times)))

    return lambda: np.array([one() for _ in range(work.runs)])


def rebop(work: Workload) -> Run:
    """Its documentation recommends mass action, so free places are a species of their own."""
    import rebop

    system, ceiling, names = rebop.Gillespie(), work.model.ceiling, _names(work)
    for driver, source, target, per_head in work.jumps():
        after = [f"n{driver}" if source is None else f"free{source}"]
        if target is None:
            system.add_reaction(per_head, [f"n{driver}"], after)
        else:
            before = [f"n{driver}", f"free{target}"]
            system.add_reaction(per_head / ceiling[target], before, [*after, f"n{target}"])
    start = {f"n{i}": int(n) for i, n in enumerate(work.start)}
    start |= {f"free{i}": int(n) for i, n in enumerate(ceiling - work.start)}
    # Left to choose, it stores the rings' reactions densely, and is many times slower.
    options: dict[str, Any] = {
        "rng": np.random.default_rng(SEED),
        "var_names": names,
        "sparse": len(names) > 2,
    }

    def one() -> Floats:
        result = system.run(start, work.times[-1], len(work.times) - 1, **options)
        return np.column_stack([result.variables[name].values for name in names])

    return lambda: np.array([one() for _ in range(work.runs)])


def gillespy2(work: Workload) -> Run:
    import gillespy2

    model, names = gillespy2.Model(name="m"), _names(work)
    for name, n in zip(names, work.start, strict=True):
        model.add_species(gillespy2.Species(name=name, initial_value=int(n), mode="discrete"))
    for k, jump in enumerate(work.jumps()):
        sides = [{} if i is None else {f"n{i}": 1} for i in (jump.source, jump.target)]
        model.add_reaction(
            gillespy2.Reaction(f"r{k}", *sides, propensity_function=_rate(work, jump))
        )
    model.timespan(work.times)

    # It compiles without optimisation and has no setting for it, so put a g++ -O3 in its way.
    with tempfile.TemporaryDirectory() as folder:
        wrapper = Path(folder, "g++")
        # On the model's own file for 1,000 patches, -O3 takes the compiler past 10 GB.
        spare = 'case "$*" in *template.cpp*) level=0;; esac' if len(names) > 100 else ""
        script = f'#!/bin/sh\nlevel=3\n{spare}\nexec "{shutil.which("g++")}" -O$level "$@"\n'
        wrapper.write_text(script, encoding="utf-8")
        wrapper.chmod(0o755)
        os.environ["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"
        solver = gillespy2.SSACSolver(model=model, variable=False)

    def run() -> Floats:
        paths = solver.run(number_of_trajectories=work.runs, seed=SEED)
        return np.array([np.column_stack([path[name] for name in names]) for path in paths])

    return run


def _names(work: Workload) -> list[str]:
    return [f"n{i}" for i in range(work.model.patches)]


def _rate(work: Workload, jump: Jump) -> str:
    if jump.target is None:
        return f"{jump.per_head!r}*n{jump.driver}"
    ceiling = float(work.model.ceiling[jump.target])
    return f"{jump.per_head / ceiling!r}*n{jump.driver}*({ceiling!r}-n{jump.target})"
