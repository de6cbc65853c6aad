"""Times this package beside its rivals, and prints the table of docs/performance.md."""

import argparse
import sys
import time
from fractions import Fraction

from tables import row, write
from works import WORKS

_HEADING = ("Work", "Our time", "Peak memory", "Fastest other way", "Its time", "Speed-up")
_QUICK = 10  # seconds; a quicker run is repeated, and the best taken, as noise only adds time


class Report:
    def __init__(self, options):
        self.options, self.notes, self.has_faults = options, [], False

    def measure(self, contenders):
        """In turns, as the speed of a machine drifts."""
        runs = {contender: [] for contender in contenders}
        for _ in range(self.options.repeats):
            for contender, own in runs.items():
                if not own or (own[0].status == "ok" and own[0].seconds < _QUICK):
                    own.append(contender.run(self.options.limit))
        return {
            c: min(own, key=lambda run: (run.status != "ok", run.seconds))
            for c, own in runs.items()
        }

    def cells(self, name):
        """The row of a work, or None if we fail at it."""
        work = WORKS[name]
        rivals = (*work.rivals, *(work.slower if self.options.all else ()))
        outcomes = self.measure([work.ours, *rivals, *(rival for rival, _ in work.named)])
        own = outcomes[work.ours]
        if own.status != "ok":
            return self.fault(name, own.status)
        if not work.rivals and not agree(own.answer, 0, work):
            return self.fault(name, f"the result is off by {float(own.answer):.2g}")
        if work.seconds:
            self.judge(name, own.seconds <= work.seconds, seconds(own.seconds), f"{work.seconds} s")
        if work.megabytes:
            self.judge(name, own.megabytes <= work.megabytes, memory(own), f"{work.megabytes} MB")
        found = [self.race(name, own, rival, outcomes[rival]) for rival in rivals]
        if work.ratio and any(found):
            self.judge_ratio(name, own, *min(filter(None, found), key=by_time), work.ratio)
        for rival, ratio in work.named:
            found.append(self.race(name, own, rival, outcomes[rival]))
            if found[-1]:
                self.judge_ratio(name, own, *found[-1], ratio)
        cells = [work.title, seconds(own.seconds), memory(own)]
        if not any(found):
            return [*cells, "", "", ""]
        rival, other = min(filter(None, found), key=by_time)
        over = "over " * (other.status == "timeout")
        ratio = number(other.seconds / own.seconds)
        return [*cells, rival.name, over + seconds(other.seconds), over + ratio]

    def race(self, name, own, rival, other):
        if other.status == "missing":
            return self.notes.append(f"{name}: {rival.name} is not installed")
        if other.status not in ("ok", "timeout"):
            return self.fault(name, f"{rival.name} {other.status}")
        if other.status == "ok" and not agree(own.answer, other.answer, WORKS[name]):
            gap = float(other.answer - own.answer)
            return self.fault(name, f"the answer of {rival.name} differs by {gap:.2g}")
        if self.options.all:
            self.notes.append(f"{name}: {rival.name} took {seconds(other.seconds)}, {other.status}")
        return rival, other

    def judge_ratio(self, name, own, rival, other, target):
        ratio, is_cut_off = other.seconds / own.seconds, other.status == "timeout"
        measured = f"{'over ' * is_cut_off}{number(ratio)} times as fast as {rival.name}"
        self.judge(
            name, ratio >= target or (None if is_cut_off else False), measured, number(target)
        )

    def judge(self, name, is_met, measured, target):
        verdict = {True: "met", False: "MISSED", None: "undecided"}[is_met]
        self.notes.append(f"{name}: {verdict}: {measured}; the target is {target}")

    def fault(self, name, text):
        self.notes.append(f"{name}: FAULT: {text}")
        self.has_faults = True


def agree(first, second, work):
    return abs(first - second) <= Fraction(10) ** -work.digits


def by_time(result):
    return result[1].seconds


def number(value):
    return f"{float(f'{value:.3g}'):,g}"


def seconds(value):
    scale, unit = (1, "s") if value >= 1 else (1e3, "ms") if value >= 1e-3 else (1e6, "µs")
    return f"{number(value * scale)} {unit}"


def memory(outcome):
    return f"{outcome.megabytes:,.0f} MB"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("works", nargs="*", help=f"all by default, or some of: {' '.join(WORKS)}")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each process")
    parser.add_argument("--repeats", type=int, default=3, help="of a run that takes under 10 s")
    parser.add_argument("--all", action="store_true", help="run the slower rivals too")
    parser.add_argument("--write", action="store_true", help="put the rows into the page")
    options = parser.parse_args()
    if unknown := set(options.works) - set(WORKS):
        parser.error(f"there is no work {unknown.pop()}; choose among {', '.join(WORKS)}")
    report, rows, start = Report(options), [], time.time()
    print(row(_HEADING), row(["---"] * len(_HEADING)), sep="\n")
    for name in options.works or WORKS:
        if cells := report.cells(name):
            rows.append(cells)
            print(row(cells), flush=True)
    if options.write:
        write(_HEADING, rows, [work.title for work in WORKS.values()])
    print("", *report.notes, f"The run took {time.time() - start:.0f} s.", sep="\n")
    return int(report.has_faults)


if __name__ == "__main__":
    sys.exit(main())
