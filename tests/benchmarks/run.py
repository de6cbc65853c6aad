"""Times this package beside its peers, each in a fresh process, and prints Markdown tables."""

import argparse
import statistics
import subprocess
import sys
import time
from fractions import Fraction

from works import GROWTH, RACES, REACH

_MOST_OVER_PRODUCTS = 3
_MOST_MEGABYTES = 1_000
_MOST_OVER_SYMPY = 1.3
_QUICK = 2  # seconds; a quicker run is repeated, and the median taken


class Report:
    def __init__(self, limit, repeats):
        self.limit, self.repeats, self.faults = limit, repeats, []

    def measure(self, contender):
        runs = [contender.run(self.limit)]
        if runs[0].status == "ok" and runs[0].seconds < _QUICK:
            runs += [contender.run(self.limit) for _ in range(self.repeats - 1)]
        return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]

    def ours(self, title, contender):
        outcome = self.measure(contender)
        if outcome.status == "ok":
            return outcome
        self.faults.append(f"{title}: {outcome.status}")
        return None

    def races(self, names):
        heading("Work", "Contender", "Time", "Peak memory", "Ratio", "Target")
        for race in (RACES[name] for name in names):
            if own := self.ours(race.title, race.ours):
                row(race.title, race.ours.name, seconds(own.seconds), memory(own), "", "")
                for rival in (*race.peers, *race.others):
                    row("", rival.name, *self.against(race, own, rival))

    def against(self, race, own, rival):
        other = self.measure(rival)
        if other.status not in ("ok", "timeout"):
            return other.status, "", "", ""
        if other.status == "ok" and abs(other.answer - own.answer) > Fraction(10) ** -race.digits:
            self.faults.append(f"{race.title}: {rival.name} gives {float(other.answer)!r}")
            return "the answers differ", "", "", ""
        ratio, over = other.seconds / own.seconds, "over " * (other.status == "timeout")
        target = ""
        if rival in race.peers:
            is_open = over and ratio < race.target
            target = f"{race.target}: {'undecided' if is_open else verdict(ratio >= race.target)}"
        return over + seconds(other.seconds), memory(other), over + number(ratio), target

    def reach(self):
        heading("Work", "Terms", "Whole call", "Peak memory", "Derivation", "Products", "Ratio")
        for title, contender in REACH.items():
            if own := self.ours(title, contender):
                if own.answer > 1e-30:
                    self.faults.append(f"{title}: the closed form is off by {float(own.answer)}")
                derivation, products = own.extras["derivation"], own.extras["products"]
                ratio = derivation / products
                row(
                    title,
                    f"{own.extras['terms']:,}",
                    seconds(own.seconds),
                    f"{memory(own)} (1 GB: {verdict(own.megabytes < _MOST_MEGABYTES)})",
                    seconds(derivation),
                    seconds(products),
                    f"{ratio:.1f} ({_MOST_OVER_PRODUCTS}: {verdict(ratio <= _MOST_OVER_PRODUCTS)})",
                )

    def growth(self):
        heading("Work", "Times", "Ratio", "Peak memory")
        for title, contenders in GROWTH.items():
            small, large = (self.ours(title, contender) for contender in contenders)
            if small and large:
                times = f"{seconds(small.seconds)}, {seconds(large.seconds)}"
                ratio = number(large.seconds / small.seconds)
                row(title, times, ratio, f"{memory(small)}, {memory(large)}")

    def imports(self):
        pairs = [(import_time("powerseries_sym"), import_time("sympy")) for _ in range(15)]
        own, sympy = (statistics.median(column) for column in zip(*pairs, strict=True))
        heading("import powerseries_sym", "import sympy", "Ratio")
        met = verdict(own / sympy <= _MOST_OVER_SYMPY)
        row(seconds(own), seconds(sympy), f"{own / sympy:.2f} ({_MOST_OVER_SYMPY}: {met})")


def import_time(module):
    clock = "time.perf_counter()"
    code = f"import time; start = {clock}; import {module}; print({clock} - start)"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def heading(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def number(value):
    return f"{float(f'{value:.3g}'):,g}"


def seconds(value):
    return f"{number(value)} s" if value >= 1 else f"{number(value * 1e3)} ms"


def memory(outcome):
    return f"{outcome.megabytes:,.0f} MB"


def verdict(is_met):
    return "met" if is_met else "**missed**"


def main():
    parts = [*RACES, "reach", "growth", "imports"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"all by default, or some of: {' '.join(parts)}")
    parser.add_argument("--limit", type=float, default=120, help="seconds for each process")
    parser.add_argument("--repeats", type=int, default=5, help="of a run that takes under 2 s")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}; choose among {', '.join(parts)}")
    chosen, report, start = (
        options.parts or parts,
        Report(options.limit, options.repeats),
        time.time(),
    )
    if names := [name for name in chosen if name in RACES]:
        report.races(names)
    for name, part in (
        ("reach", report.reach),
        ("growth", report.growth),
        ("imports", report.imports),
    ):
        if name in chosen:
            part()
    print(f"\nThe run took {time.time() - start:.0f} s.", *report.faults, sep="\n")
    return 1 if report.faults else 0


if __name__ == "__main__":
    sys.exit(main())
