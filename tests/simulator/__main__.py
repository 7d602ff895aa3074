"""`python -m tests.simulator`: many seeds, on all processors."""

import argparse
import multiprocessing
import sys
import time
import traceback
from collections import Counter

from tests.simulator.simulation import simulate


def attempt(seed):
    began = time.process_time()
    try:
        met, failure = simulate(seed), None
    except Exception:
        met, failure = Counter(), traceback.format_exc()
    return seed, met, failure, time.process_time() - began


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.simulator", description=__doc__)
    parser.add_argument("--seeds", type=int, default=1, help="how many to run (default: 1)")
    parser.add_argument("--seed", type=int, default=0, help="the first to run (default: 0)")
    parser.add_argument("--jobs", type=int, help="processes (default: one for each processor)")
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.seeds)
    total, failed, seconds = Counter(), [], 0.0
    with multiprocessing.Pool(options.jobs) as pool:
        for done, (seed, met, failure, cost) in enumerate(pool.imap(attempt, seeds, 5), 1):
            total += met
            seconds += cost
            if failure:
                failed.append(seed)
                print(failure, file=sys.stderr)
            if done % 500 == 0:
                print(f"{done} seeds run, {len(failed)} failed", file=sys.stderr)
    for name, count in sorted(total.items()):
        print(f"{count:>10,}  {name}")
    print(f"{len(seeds) - len(failed)} seeds passed, {len(failed)} failed {failed or ''}".strip())
    print(f"{seconds:.0f} s of processor time")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
