"""python -m benchmarks [NAME ...]"""

import importlib
import os
import sys
import tempfile
from pathlib import Path

NAMES = (
    "exchanges",
    "recording",
    "polling",
    "frames",
    "latency",
    "calculation",
    "evaluation",
    "reading",
    "memory",
    "startup",
    "library",
    "uncertainty",
    "soak",
)


def _ticks() -> tuple[int, int]:
    """All processor time since boot, and the part that the host of a virtual machine gave to others."""
    ticks = [int(each) for each in Path("/proc/stat").read_text().split()[1:9]]
    return sum(ticks), ticks[-1]


def main() -> int:
    chosen = sys.argv[1:] or NAMES
    if unknown := set(chosen) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from {', '.join(NAMES)}.")
    os.environ.update(QT_QPA_PLATFORM="offscreen", OPENBLAS_NUM_THREADS="1")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    met = True
    before = _ticks()
    for name in chosen:
        with tempfile.TemporaryDirectory() as folder:
            os.environ["EMCELL_HOME"] = folder
            for row in importlib.import_module(f"benchmarks.{name}").measure(Path(folder)):
                print(f"| {row.work} | {row.measured} | {row.target} | {'yes' if row.met else '**no**'} |", flush=True)
                met &= row.met
    total, stolen = (now - then for now, then in zip(_ticks(), before, strict=True))
    print(f"\nThe host took {100 * stolen / max(total, 1):.1f} % of the processor time.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
