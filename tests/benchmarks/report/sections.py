"""The sections of the benchmark. Each is measured in one run and becomes one page."""

import subprocess
from pathlib import Path
from typing import Callable, Optional

from report.comparison import ORACLE, cell, comparison
from report.page import Page, figure, geometric_mean, table
from report.race import Race, Runner, number

Section = Callable[[Runner], Optional[Page]]

STOCK = ORACLE + """ The stock set-ups are CG on S x = c, with a preconditioner made from P or from S. Cholesky is
CHOLMOD on one rank, MUMPS on several, and LAPACK for a dense matrix. LSQR has its columns scaled."""

REFITS = ORACLE + """ ibs keeps one solver and changes A2. Stock PETSc sets up anew on the remaining rows, which it gets
for free. The times cover all the fits; the error is that of the worst, and the iterations are those of the last."""

SLEPC = """SLEPc finds the smallest singular triplet of [A b], which it gets for free: by bidiagonalization, or as an
eigenpair of the cross product. Trial runs, off the clock, look for its loosest tolerance that gives x to 1e-8."""


def against_stock(group: str, title: str, note: str = STOCK, paper: bool = False, solves: int = 1) -> Section:
    def section(runner: Runner) -> Optional[Page]:
        races = [runner.race(name, paper=paper, solves=solves) for name in runner.problems(group)]
        return comparison(title, races, runner.ranks, note) if races else None
    return section


def indefinite_workloads(runner: Runner) -> list[str]:
    return [name for name in runner.problems("workloads") if name != "ordinary"]


def two_ranks(runner: Runner) -> Optional[Page]:
    pairs = [(runner.race(name, stock=False, ranks=1), runner.race(name, ranks=2))
             for name in indefinite_workloads(runner)]
    if not pairs:
        return None
    page = comparison("The workloads on two ranks", [two for _, two in pairs], 2, STOCK)
    page.blocks += ["## Gain from the second rank", table(
        ["problem", "ibs, one rank", "ibs, two ranks", "speed-up"],
        [[one.name, cell(one, "ibs"), cell(two, "ibs"), figure(one.seconds("ibs") / two.seconds("ibs"))]
         for one, two in pairs])]
    return page


def kernel(runner: Runner) -> Optional[Page]:
    races = [runner.race(name, ("fused", "two_products", "stream"), stock=False)
             for name in indefinite_workloads(runner)]
    if not races:
        return None

    def gain(race: Race) -> float:
        return race.seconds("two_products") / race.seconds("fused")

    def share(race: Race, setup: str) -> str:
        return f"{100 * race.seconds('stream') / race.seconds(setup):.0f} %"

    rows = [[race.name, figure(1e3 * race.seconds("fused")), figure(1e3 * race.seconds("two_products")),
             figure(gain(race)), figure(number(race.runs["stream"], "bytes") / race.seconds("stream") / 1e9),
             share(race, "fused"), share(race, "two_products")] for race in races]
    mean = geometric_mean([gain(race) for race in races if race.problem["storage"] == "sparse"])
    return Page("The product A1ᵀ(A1 x)", [
        table(["A1 of", "one pass, ms", "PETSc, ms", "speed-up", "bandwidth, GB/s", "share, one pass", "share, PETSc"],
              rows),
        f"The geometric mean of the speed-up on the sparse matrices is **{figure(mean)}**.",
        "PETSc is `MatMult` and then `MatMultTranspose`. Each time is that of the fastest call. The bandwidth is that "
        "of summing\nan array as large as A1, so it includes what the caches give at that size. A share is the time of "
        "that sum over the\ntime of the product. Vectors are not counted, and a more compact copy of A1 can pass "
        "100 %."])


def growth(runner: Runner) -> Optional[Page]:
    def change(before: float, after: float) -> str:
        return f"{figure(before)} → {figure(after)} ({figure(after / before if before else float('nan'), 2)}×)"

    rows = []
    for name in indefinite_workloads(runner):
        races = [runner.race(name, stock=False, scale=scale) for scale in (0.1, 1)]
        runs = [race.runs["ibs"] for race in races]
        rows.append([name, change(*(number(race.problem, "megabytes") for race in races)),
                     change(*(number(run, "megabytes") for run in runs)),
                     change(*(race.seconds("ibs") for race in races)),
                     " → ".join(run.get("iterations", "–") for run in runs),
                     " → ".join(dict.fromkeys(run.get("method", "–") for run in runs))])
    return Page("From a tenth of the size to the full size", [
        table(["problem", "matrices, MB", "added by ibs, MB", "seconds", "iterations", "method"], rows),
        "A tenth has a tenth of the unknowns of a sparse problem, and a tenth of the entries of the dense one."
    ]) if rows else None


def many_ranks(runner: Runner) -> Optional[Page]:
    rows = []
    for name in indefinite_workloads(runner):
        for ranks in (1, 2, 4, 8):
            run = runner.race(name, ("traffic",), stock=False, ranks=ranks, repeats=1).runs["traffic"]
            counts = [run.get(key, "nan").replace("nan", "–") for key in ("iterations", "reductions", "messages")]
            rows.append([name, str(ranks), figure(number(run, "megabytes")), *counts, run.get("method", "failed")])
    return Page("On 1, 2, 4 and 8 ranks", [
        table(["problem", "ranks", "added MB per rank", "iterations", "reductions", "messages", "method"], rows),
        "Reductions (all-reduces) and messages (point-to-point sends) are per iteration: the median over the "
        "iterations, on the\nbusiest rank, counted through MPI's profiling interface. That covers ibs, PETSc and "
        "hypre, but not the Fortran calls\nof MUMPS. A solve of one iteration has no count. There are no "
        "times, since the ranks may outnumber the cores."]) if rows else None


def reading(runner: Runner) -> Optional[Page]:
    if runner.only_problems:
        return None
    launcher = runner.launcher
    command = [str(Path(__file__).parent.parent / "reading.py"), str(launcher.build / "tests/io/bench_reading"),
               "--entries", str(round(12e6 * runner.scale)), "--repeats", str(runner.repeats),
               "--mpiexec", launcher.mpiexec]
    return Page("Reading Matrix Market files",
                [subprocess.check_output(command, env=launcher.environment, encoding="utf-8").strip()])


SECTIONS: dict[str, Section] = {
    "workloads": against_stock("workloads", "The workloads", paper=True),
    "families": against_stock("families", "Other families of problems"),
    "paper": against_stock("paper", "The paper's examples", ORACLE + " MINRES runs on S with no preconditioner.", True),
    "two_ranks": two_ranks,
    "kernel": kernel,
    "growth": growth,
    "ranks": many_ranks,
    "downdating": against_stock("downdating", "Downdating", REFITS, solves=8),
    "tls": against_stock("tls", "Total least squares", SLEPC),
    "reading": reading,
}
