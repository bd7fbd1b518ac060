"""Runs clang-tidy on the sources of a configured build: tidy.py BUILD [FOLDER...]

Most of its time goes into the headers of PETSc, Catch2 and the standard library. So the sources of a target are checked
several at a time, as one translation unit. A batch that does not compile so, say for a repeated name, is halved.
"""

import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BATCH = 16

Flags = tuple[str, ...]


def flags_of(command: str) -> Flags:
    """Without the compiler and the files. Warnings are the build's to judge."""
    words = iter(shlex.split(command)[1:])
    flags = []
    for word in words:
        if word in ("-o", "-c"):
            next(words)
        elif word != "-Werror":
            flags.append(word)
    return tuple(flags)


def sources_of(entry: dict[str, str]) -> list[Path]:
    path = Path(entry["file"])
    if path.parent.name == "Unity":
        return [Path(line.split('"')[1]) for line in path.read_text().splitlines() if line.startswith("#include")]
    return [path]


def batches(build: Path, folders: list[Path]) -> list[tuple[list[Path], Flags]]:
    groups: dict[tuple[str, Flags], list[Path]] = defaultdict(list)
    seen = set()
    for entry in json.loads((build / "compile_commands.json").read_text()):
        target = entry["command"].rpartition("CMakeFiles/")[2].partition(".dir/")[0]
        for source in sources_of(entry):
            if source not in seen and any(source.is_relative_to(folder) for folder in folders):
                seen.add(source)
                groups[target, flags_of(entry["command"])].append(source)
    return [(sources[start:start + BATCH], flags)
            for (_, flags), sources in groups.items() for start in range(0, len(sources), BATCH)]


def findings(sources: list[Path], flags: Flags) -> str:
    # The static analyzer looks into included sources only if the file that includes them has this name.
    with tempfile.NamedTemporaryFile("w", prefix="UnifiedSource", suffix=sources[0].suffix) as unit:
        unit.write("".join(f'#include "{source}"\n' for source in sources))
        unit.flush()
        command = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", unit.name, "--", *flags]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
    if len(sources) > 1 and "[clang-diagnostic-error]" in run.stdout:
        half = len(sources) // 2
        return findings(sources[:half], flags) + findings(sources[half:], flags)
    return run.stdout + run.stderr if run.returncode else ""


def main() -> int:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    work = batches(Path(sys.argv[1]), [Path(folder).resolve() for folder in sys.argv[2:]] or [ROOT])
    work.sort(key=lambda batch: -len(batch[0]))
    with ThreadPoolExecutor(int(os.environ.get("JOBS", os.cpu_count() or 1))) as pool:
        report = "".join(pool.map(lambda batch: findings(*batch), work))
    print(f"{report}clang-tidy read {sum(len(sources) for sources, _ in work)} sources")
    return 1 if report or not work else 0


if __name__ == "__main__":
    sys.exit(main())
