"""Measure a job in a process of its own, so that jobs share no warm cache and no memory."""

import multiprocessing
import os
import resource
import signal
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple


class Measurement(NamedTuple):
    set_up: float  # CPU seconds, with imports and compiling
    run: float  # CPU seconds, the best of the repeats
    megabytes: float  # how far the first run raised the process's peak memory
    result: Any


def measure(
    set_up: Callable[..., Callable[[], Any]],
    *arguments: Any,
    repeats: int = 3,
    limit: float = 240,
    numba: bool = True,
) -> Measurement | None:
    """Time set_up(*arguments) and the function that it returns. None if it passes the limit."""
    context = multiprocessing.get_context("spawn")
    receive, send = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(send, set_up, arguments, repeats))
    before = dict(os.environ)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(
            NUMBA_CACHE_DIR=scratch, TMPDIR=scratch, NUMBA_DISABLE_JIT=str(int(not numba))
        )
        process.start()
        os.environ.clear()
        os.environ.update(before)
        send.close()
        try:
            return receive.recv() if receive.poll(limit) else None
        except EOFError:
            raise RuntimeError(f"{set_up.__name__} failed; its error is above") from None
        finally:
            process.join(timeout=2)
            if process.is_alive() and process.pid:
                os.killpg(process.pid, signal.SIGKILL)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}" if value < 1e6 else f"{value:,.0f}"


def goal(name: str, value: float, target: float, unit: str, at_least: bool = False) -> list[str]:
    shortfall = target / value if at_least else value / target
    verdict = "met" if shortfall <= 1 else f"**missed** by a factor of {shortfall:.2f}"
    wanted = f"{'at least' if at_least else 'at most'} {target:g}{unit}"
    return [name, wanted, f"{figure(value)}{unit}", verdict]


GOAL_HEADINGS = ["Goal", "Target", "Measured", "Verdict"]


def _work(send: Any, set_up: Any, arguments: tuple[Any, ...], repeats: int) -> None:
    os.setsid()  # so that a peer's compiler can be stopped along with it
    started = _cpu()
    run = set_up(*arguments)
    set_up_time, peak = _cpu() - started, _peak_megabytes()
    times: list[float] = []
    for _ in range(repeats):
        started = _cpu()
        outcome = run()
        times.append(_cpu() - started)
        if len(times) == 1:
            result, growth = outcome, _peak_megabytes() - peak
    send.send(Measurement(set_up_time, min(times), growth, result))


def _cpu() -> float:
    """Children count too: one peer does its work in a subprocess."""
    uses = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(use.ru_utime + use.ru_stime for use in uses)


def _peak_megabytes() -> float:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # Here ru_maxrss would start from the parent's peak.
    with open("/proc/self/status", encoding="utf-8") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1e3
