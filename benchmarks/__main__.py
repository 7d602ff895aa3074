"""`python -m benchmarks [NAME...]` prints a Markdown table of all benchmarks, or of those named."""

import compileall
import importlib
import os
import platform
import sys

import indexkeeper

NAMES = (
    "backfill",
    "ticks",
    "many_indexes",
    "pivots",
    "growth",
    "gimi",
    "explain",
    "console",
    "kafka",
)


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"No benchmark is called {', '.join(sorted(unknown))}; use {', '.join(NAMES)}")
    compileall.compile_dir(indexkeeper.__path__[0], quiet=1)  # as an install does
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    print("| Work | Ours | Beside | Ratio | Target | |\n|---|---|---|---|---|---|", flush=True)
    for name in sys.argv[1:] or NAMES:
        importlib.import_module(f"benchmarks.{name}").main()


if __name__ == "__main__":
    main()
