"""Makes the large problems from public data, with the scripts of large/."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

SCRIPTS = Path(__file__).parent.parent / "large"


def make_large_problem(name: str, build: Path) -> bool:
    """Writes it where the benchmark program looks for it, once. False if its data or a Python package is missing."""
    folder = build / "tests/benchmarks/cache/large"
    if not (folder / name).exists() and os.environ.get("IBS_TEST_DATA"):
        unfinished = folder / "unfinished"
        if subprocess.run([sys.executable, "-B", SCRIPTS / f"{name}.py", unfinished], check=False).returncode == 0:
            (unfinished / name).rename(folder / name)
        shutil.rmtree(unfinished, ignore_errors=True)
    return (folder / name).exists()
