"""The process that holds one problem in memory. A run that overstays its limit ends it, and it is started again."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

Fields = dict[str, str]

ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe", "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1",
}


def fields_of(line: str) -> Fields:
    return {name: value for name, _, value in (field.partition("=") for field in line.rstrip().split("\t")[1:])}


class Launcher:
    def __init__(self, build: Path, options: list[str]) -> None:
        self.build = build
        self.program = build / "tests/benchmarks/bench"
        self.options = options
        self.environment = {**ENVIRONMENT, **os.environ}
        if not self.program.exists():
            sys.exit(f"{self.program} has not been built; run `make bench`")
        self.mpiexec = re.findall(r"^MPIEXEC_EXECUTABLE:\w+=(.*)$", (build / "CMakeCache.txt").read_text(), re.M)[0]

    def command(self, ranks: int, *arguments: str) -> list[str]:
        return [self.mpiexec, "-n", str(ranks), str(self.program), *arguments]

    def problems(self, group: str) -> list[str]:
        listing = subprocess.check_output(self.command(1, "-list"), env=self.environment, stdin=subprocess.DEVNULL)
        entries = [fields_of(line) for line in listing.decode().splitlines()]
        return [entry["name"] for entry in entries if entry.get("group") == group]


class Worker:
    def __init__(self, launcher: Launcher, problem: str, scale: float, ranks: int) -> None:
        self.launcher = launcher
        self.command = launcher.command(ranks, "-problems", problem, "-scale", str(scale), "-serve", *launcher.options)
        self.label = f"{problem} (scale {scale:g}, {ranks} rank{'s' * (ranks > 1)})"
        self.start()

    def start(self) -> None:
        self.errors = tempfile.TemporaryFile("w+", errors="replace")
        self.process = subprocess.Popen(self.command, env=self.launcher.environment, stdin=subprocess.PIPE,
                                        stdout=subprocess.PIPE, stderr=self.errors, encoding="utf-8", bufsize=1)
        self.description = self.read("problem")
        if not self.description:
            self.close()
            sys.exit(f"{self.label} could not be generated: {self.complaint()}")

    def read(self, label: str) -> Fields:
        assert self.process.stdout
        for line in self.process.stdout:
            if line.startswith(label):
                return fields_of(line)
            sys.stderr.write(line)
        return {}

    def complaint(self) -> str:
        self.errors.seek(0)
        lines = [line.rpartition("ERROR:")[2].strip() for line in self.errors if "------" not in line]
        return " ".join(lines[:3])

    def run(self, setup: str, limit: float) -> Fields:
        if self.process.returncode is not None:
            self.start()
        assert self.process.stdin
        self.process.stdin.write(f"{setup} {limit}\n")
        fields = self.read("run")
        if not fields or fields == {"status": "cut"}:
            self.close()
            fields = fields or {"status": "failed", "reason": self.complaint()}
        print(self.label, setup, *(f"{name}={value}" for name, value in fields.items()), file=sys.stderr)
        return {**fields, "limit": str(limit)}

    def close(self) -> None:
        if self.process.returncode is None:
            sys.stderr.write(self.process.communicate()[0])
