"""The module in whole programs: under a launcher, in pools of workers, at exit, and beside petsc4py."""
# mypy: allow-untyped-defs, allow-untyped-calls

import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

PRELUDE = """
import os, sys
rank = int(os.environ.get("OMPI_COMM_WORLD_RANK") or os.environ.get("PMI_RANK") or 0)
def half(k):
    import ibs
    return round(ibs.solve([[2]], [2 * k]).x[0])
def say(*words):
    os.write(1, (" ".join(map(str, words)) + "\\n").encode())
"""


def needs(package):
    return pytest.mark.skipif(not find_spec(package), reason=f"there is no {package}")


@pytest.fixture
def run(tmp_path):
    """The sorted lines of a program, which has to end well and in silence. Alone, its TMPDIR is tmp/."""
    def lines_of(script, ranks=0):
        program, scratch = tmp_path / "program.py", tmp_path / "tmp"
        program.write_text(PRELUDE + script)
        scratch.mkdir(exist_ok=True)
        command, environment = [sys.executable, program], dict(os.environ)
        if ranks:
            command = [os.environ["IBS_MPIEXEC"], "-n", str(ranks), *command]
        else:
            environment = {name: value for name, value in os.environ.items() if not name.startswith("OMPI_")}
            environment["TMPDIR"] = str(scratch)
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                              text=True) as process:
            try:
                output, errors = process.communicate(timeout=60 + int(os.environ.get("IBS_TEST_WORKERS", 0)))
            finally:
                process.terminate()  # a launcher passes this on to its ranks
        assert (process.returncode, errors) == (0, "")
        return sorted(output.splitlines())
    return lines_of


@pytest.mark.parametrize("before, after", [
    ("", ""),
    pytest.param("from mpi4py import MPI", "MPI.COMM_WORLD.Barrier()", marks=needs("mpi4py")),
    pytest.param("", "from mpi4py import MPI; assert MPI.COMM_WORLD.allreduce(1) == 2", marks=needs("mpi4py")),
    pytest.param("from petsc4py import PETSc", "PETSc.COMM_WORLD.barrier()", marks=needs("petsc4py")),
    pytest.param("", "from petsc4py import PETSc; assert PETSc.COMM_WORLD.size == 2", marks=needs("petsc4py"))])
def test_one_rank_of_two_solves(run, before, after):
    assert run(f"{before}\nif rank == 1: say(half(3))\n{after}", ranks=2) == ["3"]


@needs("petsc4py")
def test_an_unforeseen_petsc4py_is_refused_and_not_given_a_world_of_one(run):
    assert run("""
half(1)
try:
    exec("import petsc4py")
except RuntimeError as error:
    say(str(error).partition(": ")[2])
""", ranks=2) == ["import it before the first solve"] * 2


@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.parametrize("first", ["pass", "half(1)", pytest.param("from mpi4py import MPI", marks=needs("mpi4py"))])
def test_ranks_start_pools(run, method, first):
    assert run(f"""
import multiprocessing
if __name__ == "__main__":
    {first}
    with multiprocessing.get_context("{method}").Pool(1) as pool:
        say(pool.map(half, [rank, 5]))
""", ranks=2) == ["[0, 5]", "[1, 5]"]


def test_a_process_that_ends_leaves_the_folder_of_another_alone(run, tmp_path):
    assert run("""
import subprocess
def folders():
    return {folder for folder, _, _ in os.walk(os.environ["TMPDIR"])}
half(1)
ours = folders()
subprocess.run([sys.executable, "-c", "import ibs; ibs.solve([[1]], [1])"], check=True)
say(len(ours) > 1, folders() == ours, half(4))
""") == ["True True 4"]
    assert not os.listdir(tmp_path / "tmp")


# 200 workers in all, most of them of the kinds that start quickly. IBS_TEST_WORKERS sets the count of every kind.
POOL = "multiprocessing.get_context('{}').Pool(4, maxtasksperchild=1).map(work, range(count), chunksize=1)"
JOBLIB = """[result for first in range(0, count, 4) for result in
        Parallel(4, backend="{}")(delayed(work)(k) for k in range(first, first + 4)) + end_workers()]"""


@pytest.mark.parametrize("first, results, count", [
    ("import ibs", POOL.format("fork"), 40),
    ("half(1)", POOL.format("fork"), 120),
    ("pass", POOL.format("spawn"), 12),
    pytest.param("import ibs", JOBLIB.format("multiprocessing"), 16, marks=needs("joblib")),
    pytest.param("half(1)", JOBLIB.format("loky"), 12, marks=needs("joblib"))],
    ids=["fork", "fork after a solve", "spawn", "joblib, forked", "joblib, spawned"])
def test_many_short_lived_workers(run, tmp_path, first, results, count):
    count = int(os.environ.get("IBS_TEST_WORKERS", count)) // 4 * 4
    assert run(f"""
import multiprocessing, time
count = {count}
def work(k):
    # Joblib's workers take any number of tasks, so these wait for each other, in fours.
    group = os.path.join(os.path.dirname(sys.argv[0]), str(k // 4))
    os.makedirs(os.path.join(group, str(k)))
    while len(os.listdir(group)) < 4:
        time.sleep(0.005)
    return half(k), os.getpid()
def end_workers():
    get_reusable_executor(4, reuse=True).shutdown()
    return []
if __name__ == "__main__":
    if {"Parallel" in results}:
        from joblib import Parallel, delayed
        from joblib.externals.loky import get_reusable_executor
        multiprocessing.set_start_method("fork")
    {first}
    answers, workers = zip(*{results})
    say(answers == tuple(range(count)), len(set(workers)))
""") == [f"True {count}"]
    assert not os.listdir(tmp_path / "tmp")


@pytest.mark.parametrize("work", [
    "ibs.solve(chain, b, options='-ils_phat diagonal', max_iterations=10 * n)",
    "ibs.solve(dense, b[:600])",
    "ibs.solve(operator(lambda: None), b)",
    "ibs.solve(operator(threading.Event().wait), b)",
    "ibs.solve(operator(lambda: any(k < 0 for k in itertools.count())), b)"],
    ids=["iterating", "factoring", "in products", "in a blocked product", "in an endless product"])
def test_the_program_ends_while_a_daemon_thread_solves(run, work):
    assert run(f"""
import itertools, threading, time, numpy as np, scipy.sparse as sparse, ibs
from scipy.sparse.linalg import LinearOperator
n = 30000
chain, b = sparse.diags([1.0, -1.0], [0, 1], (n, n)), np.cos(np.arange(n) ** 2)
dense = np.random.default_rng(0).random((600, 500))
def operator(delay):
    def product(matrix, x):
        if solving.is_set():
            delay()
        return matrix @ x
    return LinearOperator((n, n), lambda x: product(chain, x), lambda y: product(chain.T, y), dtype=float)
solving, solve = threading.Event(), ibs._core.solve
ibs._core.solve = lambda *arguments: solving.set() or solve(*arguments)
def forever():
    while True:
        {work}
thread = threading.Thread(target=forever, daemon=True)
thread.start()
solving.wait()
time.sleep(0.02)
say(thread.is_alive())
""") == ["True"]


@needs("petsc4py")
@pytest.mark.parametrize("start", [
    "import ibs; from petsc4py import PETSc",
    "from petsc4py import PETSc; import ibs",
    "half(1); from petsc4py import PETSc",
    "import ibs, petsc4py; petsc4py.init(['', '-mark', '1']); from petsc4py import PETSc; PETSc.Options()['mark']",
    "import petsc4py; petsc4py.init(['', '-dll_append', LIBRARY]); from petsc4py import PETSc"])
def test_petsc4py_knows_the_types(run, start):
    library = run("import ibs; say(ibs.library())")[0] if "LIBRARY" in start else ""
    assert not library or (re.search(r"/libibs\.so$", library) and Path(library).is_file())
    assert run(f"""
LIBRARY = {library!r}
{start}
ksp = PETSc.KSP().create()
ksp.setType("ils")
for variant in range(1, 5):
    ksp.getPC().setType(f"ibs{{variant}}")
    say(ksp.getType(), ksp.getPC().getType())
""") == ["ils ibs1", "ils ibs2", "ils ibs3", "ils ibs4"]
