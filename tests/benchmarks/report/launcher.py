"""Starts the benchmark program: a fresh process for every timed run."""

import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

Fields = dict[str, str]

ENVIRONMENT = {
    # Open MPI: leave to run as root and on more ranks than cores; no search for networks, no wait after a cut-off.
    "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe", "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_odls_base_sigkill_timeout": "0",
    # One core a rank. CHOLMOD asks for four threads by name, which only the limit overrides.
    "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "OMP_THREAD_LIMIT": "1",
}


def fields_of(line: str) -> Fields:
    return {name: value for name, _, value in (field.partition("=") for field in line.rstrip().split("\t")[1:])}


@dataclass(frozen=True)
class Case:
    problem: str
    scale: float
    ranks: int

    def __str__(self) -> str:
        return f"{self.problem} (scale {self.scale:g}, {self.ranks} rank{'s' * (self.ranks > 1)})"


class Launcher:
    def __init__(self, build: Path, options: list[str]) -> None:
        self.build = build
        self.program = build / "tests/benchmarks/bench"
        self.options = options
        self.environment = {**ENVIRONMENT, **os.environ}
        if not self.program.exists():
            sys.exit(f"{self.program} has not been built; run `make bench`")
        self.mpiexec = re.findall(r"^MPIEXEC_EXECUTABLE:\w+=(.*)$", (build / "CMakeCache.txt").read_text(), re.M)[0]
        listed = self.start(1, "-list", OPENBLAS_VERBOSE="2")
        self.listing = [fields_of(line) for line in listed.stdout.splitlines()]
        # On a processor that it does not know, OpenBLAS falls back on kernels that are several times slower.
        self.blas = "".join(re.findall(r"^Core: (\w+)", listed.stderr, re.M)[:1])

    def start(self, ranks: int, *arguments: str, **variables: str) -> "subprocess.CompletedProcess[str]":
        launcher = [self.mpiexec, "-n", str(ranks)] if ranks > 1 else []
        with tempfile.TemporaryDirectory() as litter:  # which MPI leaves behind when a run is cut off
            return subprocess.run([*launcher, str(self.program), *arguments], stdin=subprocess.DEVNULL,
                                  env={**self.environment, **variables, "TMPDIR": litter}, capture_output=True,
                                  encoding="utf-8", errors="replace", check=False)

    def names(self, group: str) -> list[str]:
        return [entry["name"] for entry in self.listing if entry.get("group") == group]

    def run(self, case: Case, setup: str, limit: float) -> tuple[Fields, Fields]:
        """The description of the problem and the outcome of the run. A process that filled the cache does not count."""
        problem, run = self.run_once(case, setup, limit)
        if "1" in (problem.get("warm"), run.get("warm")):
            problem, run = self.run_once(case, setup, limit)
        print(case, setup, *(f"{name}={value}" for name, value in run.items() if name != "warm"), file=sys.stderr)
        return problem, {**run, "limit": str(limit)}

    def run_once(self, case: Case, setup: str, limit: float) -> tuple[Fields, Fields]:
        threads = case.ranks if setup.startswith("pardiso") else 1  # which it has in place of ranks
        variables = {"MKL_NUM_THREADS": str(threads), "OMP_THREAD_LIMIT": str(threads)}
        process = self.start(case.ranks // threads, "-problems", case.problem, "-scale", str(case.scale),
                             "-setups", setup, "-limit", str(limit), *self.options, **variables)
        found: dict[str, Fields] = {}
        for line in process.stdout.splitlines():
            label = re.match(r"(problem|run)\b.*\t", line)
            if label:
                found.setdefault(label[1], fields_of(line))
            else:
                print(line, file=sys.stderr)
        lines = [line.rpartition("ERROR:")[2].strip() for line in process.stderr.splitlines() if "------" not in line]
        failure = {"status": "failed", "reason": " ".join(lines[:3])}
        problem = found.get("problem", failure)
        return problem, found.get("run", problem if "status" in problem else failure)
