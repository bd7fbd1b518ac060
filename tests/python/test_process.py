"""The module as a guest in a Python process: signals, threads, forks and memory."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sparse
from scipy.sparse.linalg import LinearOperator

import ibs
from problems import Array, is_close, least_squares, whole_numbers

A, B = whole_numbers()
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


def output_of(script: str) -> str:
    """In a process of its own, which has to end well and in silence."""
    process = subprocess.run([sys.executable, "-c", script, "-help"], capture_output=True, text=True, check=False)
    assert (process.returncode, process.stderr) == (0, "")
    return process.stdout


@on_linux
def test_the_first_use_leaves_the_process_as_it_was() -> None:
    assert output_of("""
import os, subprocess, sys, threading, warnings, ibs
warnings.filterwarnings("ignore", ".* is multi-threaded")  # Open MPI 5 keeps a thread, which the child does not need
def state():
    handlers = [line for line in open("/proc/self/status") if line.startswith(("SigCgt", "SigIgn"))]
    return handlers, sorted(subprocess.check_output("env").splitlines()), list(sys.argv)
first = threading.Thread(target=ibs.solve, args=([[2]], [6]))
idle = threading.Thread(); idle.start(); idle.join()  # the C library takes a signal for its first thread
before = state()
first.start(); first.join()
assert state() == before
kept_to_the_end = ibs.solve([[2]], [6])
if os.fork() == 0:
    sys.exit(int(ibs.solve([[2]], [14]).x.round()[0]))
print(kept_to_the_end.x.round(), os.waitstatus_to_exitcode(os.wait()[1]), "scipy" in sys.modules)
""") == "[3.] 7 False\n"


def test_ctrl_c_stops_a_solve_that_has_released_the_gil() -> None:
    """The products are in C, so only the solver's monitor can see the signal, and only a free GIL lets it be sent."""
    output_of("""
import os, signal, sys, threading, time, numpy as np, scipy.sparse as sparse, ibs
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.setswitchinterval(1000)
n = 30000  # a chain, on which the diagonal needs as many iterations
solver, solve = ibs.Solver(sparse.diags([1.0, -1.0], [0, 1], (n, n)), options="-ils_phat diagonal"), ibs._core.solve
def interrupted(*arguments):
    threading.Timer(0.01, os.kill, (os.getpid(), signal.SIGINT)).start()
    solve(*arguments)
ibs._core.solve = interrupted
try:
    solver.solve(np.cos(np.arange(n) ** 2), max_iterations=2 * n)
except KeyboardInterrupt:
    ibs._core.solve = solve
    assert solver._engines[False].findings()["iterations"] < n
    sys.exit(ibs.solve([[2]], [6]).status != "minimizer")
sys.exit("the solve was not stopped")
""")


def test_threads_share_the_module_and_a_solver() -> None:
    shared = ibs.Solver(sparse.csr_matrix(A))

    def is_right(seed: int) -> bool:
        a, b = whole_numbers(seed=seed)
        return (is_close(ibs.solve(a, b).x, least_squares(a, b))
                and is_close(shared.solve(b, remove_rows=[0]).x, least_squares(A[1:], b[1:])))

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(is_right, range(100)))


def test_an_operator_may_solve_and_another_thread_may_drop_a_fit_meanwhile() -> None:
    fits = [ibs.solve(A, B)]

    def product(x: Array) -> Array:
        dropper = threading.Thread(target=fits.clear)
        dropper.start()
        dropper.join()
        return np.array(A @ x * ibs.solve([[1]], [1]).x)

    operator = LinearOperator(A.shape, matvec=product, rmatvec=lambda y: A.T @ y, dtype=float)
    assert is_close(ibs.solve(operator, B).x, least_squares(A, B)) and not fits


@on_linux
def test_many_fits_leave_the_memory_flat() -> None:
    a, b = whole_numbers(100, 5)

    def resident_after(count: int) -> int:
        for _ in range(count):
            ibs.solve(a, b)
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")

    before = resident_after(300)
    assert resident_after(2000) - before < 2000 * 100  # the smallest PETSc object has several hundred bytes
