"""Time and memory at ten times each workload's size."""

from dataclasses import replace

from benchmarks import basins, simulators, workloads
from benchmarks.measuring import figure, measure, table


def report() -> str:
    ring = workloads.ring(1000, 2)
    works = {
        "Otters, 100,000 runs": workloads.otters(100_000),
        "Ring of 100, 200 runs": workloads.ring(100, 200),
        "Ring of 1,000, ten times as long, same outputs": replace(ring, times=10 * ring.times),
        "Ring of 10,000, 2 runs": workloads.ring(10_000, 2),
        "Uneven ring of 10,000, 2 runs": workloads.ring(10_000, 2, uneven=True),
    }
    rows = []
    for title, work in works.items():
        measured = measure(simulators.ours, work, repeats=1, limit=900)
        assert measured is not None, f"{title} did not finish"
        events, output = work.events(measured.result) / 1e6, measured.result.nbytes / 1e6
        memory = [f"{output:.1f}", f"{measured.megabytes:.0f}"]
        rows.append([title, figure(events), figure(measured.run), *memory])
    measured = measure(basins.ours, 506, repeats=1)
    assert measured is not None
    memory = [f"{measured.result.attractor.nbytes / 1e6:.1f}", f"{measured.megabytes:.0f}"]
    rows.append(["Basins, 506 × 506", "", figure(measured.run), *memory])
    headings = ["Workload", "Events (millions)", "Run (s)", "Output (MB)", "Rise in peak (MB)"]
    return table(headings, rows)
