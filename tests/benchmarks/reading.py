#!/usr/bin/python3
"""Times IBSMatRead against scipy.io.mmread on generated Matrix Market files, and prints a table."""

import argparse
import importlib
import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

Measurement = dict[str, float]


def read_with_ibs(program: str, path: Path, launcher: list[str], repeats: int) -> Measurement:
    """Returns the fastest of several runs, each in a process of its own so that its peak memory is its own."""
    runs: list[Measurement] = [
        json.loads(subprocess.check_output([*launcher, program, "read", str(path)])) for _ in range(repeats)
    ]
    return min(runs, key=lambda run: run["seconds"])


def read_with_scipy(path: Path) -> Measurement:
    """Runs in a child process, since a parent's peak memory would count towards that of later children."""
    result: Measurement = json.loads(subprocess.check_output([sys.executable, __file__, "--scipy", str(path)]))
    return result


def time_scipy(path: str) -> None:
    mmread = importlib.import_module("scipy.io").mmread
    start, start_cpu = time.perf_counter(), time.process_time()
    matrix = mmread(path)
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - start_cpu
    print(json.dumps({"seconds": seconds, "cpu_seconds": cpu_seconds, "norm": math.sqrt(matrix.data @ matrix.data)}))


def print_row(entries: int, order: str, ranks: int, ours: Measurement, scipy: Measurement, clock: str) -> None:
    if scipy and not math.isclose(ours["norm"], scipy["norm"], rel_tol=1e-10):
        sys.exit(f"the norms differ: {ours['norm']} here, {scipy['norm']} from SciPy")
    cells = [
        f"{entries:,}".replace(",", " "),
        order,
        str(ranks),
        f"{ours[clock]:.2f}",
        f"{1e9 * ours[clock] / entries:.0f}",
        f"{scipy[clock]:.1f}" if scipy else "",
        f"{scipy[clock] / ours[clock]:.1f}" if scipy else "",
        f"{ours['peak'] / ours['matrix']:.2f}",
        f"{(ours['peak'] - ours['idle']) / ours['matrix']:.2f}",
    ]
    print("| " + " | ".join(cells) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", nargs="?", default="build/tests/io/bench_reading")
    parser.add_argument("--entries", type=int, default=12_000_000)
    parser.add_argument("--orders", nargs="+", default=["columns", "rows", "shuffled"])
    parser.add_argument("--ranks", type=int, nargs="*", default=[2, 4], help="besides one rank")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--mpiexec", default="mpiexec")
    parser.add_argument("--cpu-time", action="store_true", help="compare CPU time, on a machine that is busy")
    parser.add_argument("--scipy", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.scipy:
        return time_scipy(options.scipy)

    clock = "cpu_seconds" if options.cpu_time else "seconds"
    print(f"SciPy {importlib.import_module('scipy').__version__}. Memory is the peak on one rank over the size of the "
          "whole matrix as CSR, with and without what the idle process holds.\n")
    print("| entries | order | ranks | seconds | ns an entry | SciPy | times as fast | memory | less idle |")
    print("|---|---|---|---|---|---|---|---|---|")
    first = options.orders[0]
    cases = [(options.entries // 4, first), (options.entries // 2, first)]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "a.mtx"
        for entries, order in cases + [(options.entries, order) for order in options.orders]:
            subprocess.run([options.program, "write", str(path), str(entries), order], check=True)
            is_full = entries == options.entries
            scipy = read_with_scipy(path) if is_full else {}
            for ranks in [1] + (options.ranks if is_full and order == first else []):
                launcher = [options.mpiexec, "-n", str(ranks)] if ranks > 1 else []
                ours = read_with_ibs(options.program, path, launcher, options.repeats)
                print_row(entries, order, ranks, ours, scipy, clock)


if __name__ == "__main__":
    main()
