"""python -m benchmarks [NAME ...]"""

import importlib
import os
import sys
import tempfile
from pathlib import Path

NAMES = ("exchanges", "recording", "polling", "frames", "latency", "calculation", "evaluation", "memory", "startup")


def main() -> int:
    chosen = sys.argv[1:] or NAMES
    if unknown := set(chosen) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()}. Choose from {', '.join(NAMES)}.")
    os.environ.update(QT_QPA_PLATFORM="offscreen", OPENBLAS_NUM_THREADS="1")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    met = True
    for name in chosen:
        with tempfile.TemporaryDirectory() as folder:
            os.environ["EMCELL_HOME"] = folder
            for row in importlib.import_module(f"benchmarks.{name}").measure(Path(folder)):
                print(f"| {row.work} | {row.measured} | {row.target} | {'yes' if row.met else '**no**'} |", flush=True)
                met &= row.met
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
