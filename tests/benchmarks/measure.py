"""Timing for the benchmarks: always the product beside a peer, in the same run."""

import time
from dataclasses import dataclass
from statistics import median


@dataclass(frozen=True)
class Row:
    case: str
    ours: str
    peer: str
    result: str
    target: str
    met: bool


def cpu_seconds(work, repeats=5):
    """Median CPU time, all threads counted, after one run to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return median(times)


def duration(seconds):
    return f"{seconds:.2f} s" if seconds >= 0.1 else f"{seconds * 1000:.1f} ms"


def faster(case, ours, peer_name, peer, *, at_least):
    ratio = peer / ours
    beside = f"{peer_name}, {duration(peer)}"
    return Row(case, duration(ours), beside, f"{ratio:.0f}x faster", f"at least {at_least}x", ratio >= at_least)


def within(case, ours, peer_name, peer, *, at_most):
    ratio = ours / peer
    beside = f"{peer_name}, {duration(peer)}"
    return Row(case, duration(ours), beside, f"{ratio:.2f}x its time", f"at most {at_most}x", ratio <= at_most)
