"""Times the first calls on everyday problems, and prints the table of docs/performance.md."""

import argparse
import sys

from everyday import JOBS
from process import Python
from tables import row, write

_HEADING = ("Problem", "Display", "`evaluate`", "`error`", "`plot`")
_TARGETS = {"display": 1, "evaluate": 1, "error": 1, "plot": 2}  # seconds
_LARGE = {"duffing-40", "lane-emden-400", "viscous-100"}
_LARGE_TARGET = 2


def measure(name, call, limit, notes):
    outcome = Python(name, "first_calls", call, (name,)).run(limit)
    if outcome.status != "ok":
        notes.append(f"{name}: FAULT: {call}: {outcome.status}")
        return outcome.status.partition(":")[0]
    target = _LARGE_TARGET if name in _LARGE else _TARGETS[call]
    if outcome.seconds > target:
        notes.append(f"{name}: MISSED: {call} took {outcome.seconds:.1f} s; the aim is {target} s")
    return f"{outcome.seconds:.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=f"all by default, or some of: {' '.join(JOBS)}")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each process")
    parser.add_argument("--write", action="store_true", help="put the rows into the page")
    options = parser.parse_args()
    if unknown := set(options.jobs) - set(JOBS):
        parser.error(f"there is no job {unknown.pop()}; choose among {', '.join(JOBS)}")
    rows, notes = [], []
    print(row(_HEADING), row(["---"] * len(_HEADING)), sep="\n")
    for name in options.jobs or JOBS:
        rows.append([JOBS[name].title, *(measure(name, c, options.limit, notes) for c in _TARGETS)])
        print(row(rows[-1]), flush=True)
    if options.write:
        write(_HEADING, rows, [job.title for job in JOBS.values()])
    print("", *notes, sep="\n")
    return int(any("FAULT" in note for note in notes))


if __name__ == "__main__":
    sys.exit(main())
