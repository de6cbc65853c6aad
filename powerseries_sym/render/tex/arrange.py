"""A sympy sum gets the order and the brackets that a person would use.

Terms are grouped by free constant or power of a small parameter, then by their exponential, then by
other functions of time, then by ascending power of time. What is left is a coefficient. It is one
reduced fraction with a factored numerator where that is shorter, and else grouped by functions of
space.
"""

from functools import lru_cache
from itertools import combinations

from flint import fmpq
from sympy import Add, Expr, Mul, Order, S, Tuple, denom, expand_mul

from ...schemes.stream_symbols import is_stream
from .factor_order import Places, Role
from .factoring import common_factors, common_number, divided, taken_out
from .one_fraction import as_one_fraction
from .symbol_roles import Notation
from .written_form import Factor, Term, Terms, length, numbers_in, read_term

_WORTH_BRACKETS = 4  # characters that a factor in front of a whole sum must save
_MOST_ROOTED_SUMS = 8  # in a term, and terms in each, among which conjugates are sought
_NESTED_FRACTIONS = 10  # the same, for a fraction in front of a sum that still holds fractions


class Arranger(Places):
    """With `digits`, numbers that will be rounded are not split into factors."""

    def __init__(self, notation: Notation, digits: int | None = None) -> None:
        super().__init__(notation)
        self._notation, self._start, self._digits = notation, notation.start, digits

    def __call__(self, expr: Expr) -> Terms:
        return self.arranged(self.read(expr))

    def read(self, expr: Expr) -> list[Term]:
        """The terms come unbracketed, in the order in which they will be written."""
        parts = Add.make_args(expr)
        terms = [self._read_term(part) for part in parts]
        terms = [part for term in terms for part in self._opened(term, len(parts) > 1)]
        if self._start != 0 and any(f.base == self._elapsed for t in terms for f in t.factors):
            terms = self._from_start(terms)
        heights = [_degree(f.power) for t in terms for f in self._part(t, Role.POWER)]
        descends = self._notation.is_at_infinity or max(heights, default=0) < 0
        return sorted(terms, key=lambda term: self._order(term, descends))

    def arranged(self, terms: list[Term]) -> Terms:
        if len(terms) < 2:
            return tuple(map(self._as_quotient, terms)) or (Term(fmpq(0)),)
        if _is_remainder(terms[-1]):
            return (*self.arranged(terms[:-1]), terms[-1])
        if any(self.is_stream(factor) for term in terms for factor in term.factors):
            return self._by_rate(terms)
        grouped = self._grouped(terms, Role.WEIGHT)
        is_weighted = any(self._part(term, Role.WEIGHT) for term in terms)
        if len(grouped) == 1 or is_weighted or self._notation.is_series:
            return grouped
        pulled = (self._bracketed(grouped, Role.DECAY),)
        is_better = self._length(pulled) + _WORTH_BRACKETS <= self._length(grouped)
        return pulled if is_better else grouped

    def _as_quotient(self, term: Term) -> Term:
        """The coefficients of a rational function in one symbol may be written as decimals."""
        sums = {base: power for base, power in term.factors if isinstance(base, Add)}
        if self._digits is None or not any(power.is_negative for power in sums.values()):
            return term
        if len(Tuple(*sums).free_symbols) != 1 or not all(total.is_polynomial() for total in sums):
            return term
        opened = (
            Factor(tuple(self.read(f.base)), f.power) if f.is_sum else f for f in term.factors
        )
        return Term(term.number, tuple(opened))

    def _read_term(self, product: Expr) -> Term:
        return self._merged(_without_conjugates(read_term(product, self._digits is not None)))

    def _opened(self, term: Term, is_in_sum: bool) -> list[Term]:
        """(a + b) t², C1 (1 + t), (1 + 1/t) eᵗ and (a/b + 1)/c are opened, and arranged afresh."""
        sums = [f for f in term.factors if f.is_sum and self.place(f).role is not Role.POWER]
        if len(sums) != 1 or sums[0].power != 1 or len(term.factors) < 2:
            return [term]
        total, role = sums[0], self.place(sums[0]).role
        roles = {self.place(factor).role for factor in term.factors if factor != total}
        weights = {Role.WEIGHT, Role.POWER} if role is Role.PARAMETER else {Role.WEIGHT}
        is_nested = roles == {role} == {Role.PARAMETER} and any(
            denom(part) != 1 for part in Add.make_args(total.base)
        )
        inverse = {f.base: -f.power for f in term.factors if f != total}
        inner = [self._read_term(part) for part in Add.make_args(total.base)]
        is_asymptotic = any(f.power.is_negative for t in inner for f in self._part(t, Role.POWER))
        if len(inverse) < len(term.factors) - 1 or not (
            is_nested or is_asymptotic or (is_in_sum and roles <= weights)
        ):
            return [term]
        return [self._merged(divided(part, inverse).scaled(term.number)) for part in inner]

    def _merged(self, term: Term) -> Term:
        """sympy keeps e^(-βt) e^(-γt) apart."""
        factors = term.factors
        decays = [f for f in factors if f.base is S.Exp1 and self.place(f).role is Role.DECAY]
        if len(decays) > 1:
            others = (factor for factor in factors if factor not in decays)
            factors = (*others, Factor(S.Exp1, Add(*(decay.power for decay in decays))))
        return Term(term.number, tuple(sorted(factors, key=self.place)))

    def _from_start(self, terms: list[Term]) -> list[Term]:
        """sympy multiplies out 3(t - 1), so it is put together again, under each weight."""
        if not self._start.is_Rational:
            return terms
        start, found = fmpq(self._start.p, self._start.q), []
        for weight, members in self._groups(terms, Role.WEIGHT).items():
            slope = sum((t.number for t in members if t.factors == (Factor(self._time),)), fmpq(0))
            constant = sum((t.number for t in members if not t.factors), slope * start)
            kept = [t for t in members if t.factors not in ((), (Factor(self._time),))]
            kept += [Term(slope, (Factor(self._elapsed),)), Term(constant)]
            found += [Term(t.number, (*weight, *t.factors)) for t in kept if t.number]
        return found

    def _order(self, term: Term, descends: bool = False) -> list[tuple[object, ...]]:
        degrees = dict.fromkeys(Role, 0.0)
        keys: dict[Role, list[object]] = {role: [] for role in Role}
        for factor in term.factors:
            role, key = self.place(factor)
            height = _degree(factor.power) if role is Role.POWER or factor.power.is_Rational else 1
            degrees[role] += 1.0 if role is Role.DECAY else height
            keys[role].append((key, -height))
        degrees[Role.POWER] *= -1 if descends else 1
        return [(_is_remainder(term),), *((degrees[role], keys[role]) for role in Role)]

    def _part(self, term: Term, role: Role) -> tuple[Factor, ...]:
        return tuple(factor for factor in term.factors if self.place(factor).role is role)

    def _groups(self, terms: list[Term], role: Role) -> dict[tuple[Factor, ...], list[Term]]:
        groups: dict[tuple[Factor, ...], list[Term]] = {}
        for term in terms:
            part = self._part(term, role)
            rest = Term(term.number, tuple(f for f in term.factors if f not in part))
            groups.setdefault(part, []).append(rest if part else term)
        return groups

    def _grouped(self, terms: list[Term], role: Role) -> Terms:
        if len(terms) == 1:
            return tuple(terms)
        if role is Role.PARAMETER:
            if self._notation.is_series and (factored := self._in_one_parameter(tuple(terms))):
                if not _is_bare_bracket(factored):
                    return (factored,)
                return tuple(term.scaled(factored.number) for term in factored.factors[0].base)
            whole = (self._bracketed(tuple(terms), role),)
            return whole if self._length(whole) < self._length(tuple(terms)) else tuple(terms)
        written: list[Term] = []
        for part, members in self._groups(terms, role).items():
            if role is Role.WEIGHT and any(f.base in self._notation.constants for f in part):
                part, members = self._with_leading_power(part, members)
            inner = self._grouped(members, Role(role + 1))
            if part:
                term = inner[0] if len(inner) == 1 else self._bracketed(inner, role)
                inner = (Term(term.number, (*term.factors, *part)),)
            written += inner
        if not self._may_be_one_fraction(terms, role):
            return tuple(written)
        # Several terms will need a bracket, which one fraction does not.
        limit = self._length(tuple(written)) + (_WORTH_BRACKETS if len(written) > 1 else 0)
        fractions = [
            fraction
            for fraction in self._fractions(tuple(terms))
            if self._length((fraction,)) < limit and not _is_bare_bracket(fraction)
        ]
        return (self._shortest(fractions),) if fractions else tuple(written)

    def _in_one_parameter(self, terms: Terms) -> Term | None:
        """In a series, the factors of such a coefficient show its law: n (n - 2)(n + 1)(n + 3)."""
        for product in as_one_fraction(terms)[-1:]:
            brackets = [factor for factor in product.factors if factor.is_bracket]
            inner = {f.base for bracket in brackets for term in bracket.base for f in term.factors}
            is_in_one = len(inner) == 1 and inner.isdisjoint((S.Pi, S.Exp1))
            if is_in_one and self._survives_rounding(product):
                return self._tidied(product, descends=True)
        return None

    def _may_be_one_fraction(self, terms: list[Term], role: Role) -> bool:
        """A coefficient may. A function of time may if it has poles, or is fixed at two ends."""
        if role is Role.OF_SPACE:
            return any(self._part(term, role) for term in terms)
        if role is not Role.DECAY:
            return False
        factors = [factor for term in terms for factor in term.factors]
        roles = {self.place(factor).role for factor in factors}
        if self._notation.has_ends and Role.POWER in roles and Role.DECAY not in roles:
            return all(f.base not in self._notation.small for f in factors)  # 1 - x/ε stays
        functions = (factor for factor in factors if self.place(factor).role is Role.OF_TIME)
        return any(f.is_sum and f.power.is_negative for f in functions)

    def _with_leading_power(
        self, part: tuple[Factor, ...], terms: list[Term]
    ) -> tuple[tuple[Factor, ...], list[Term]]:
        """A Frobenius series is its leading power times a series that starts with 1."""
        powers = [dict(term.factors).get(self._elapsed, S.Zero) for term in terms]
        low, high = min(powers, key=_degree), max(powers, key=_degree)
        descends = self._notation.is_at_infinity or (_degree(high) < 0 and powers[0] != low)
        lead = high if descends else low
        is_plain = lead.is_Integer and lead >= 0
        if is_plain or len(set(powers)) < 2 or not all((p - lead).is_Integer for p in powers):
            return part, terms
        rest = [divided(term, {self._elapsed: lead}) for term in terms]
        return (*part, Factor(self._elapsed, lead)), rest

    def _by_rate(self, terms: list[Term]) -> Terms:
        """As in the paper, the decay comes first, and then each rate times its streams."""
        terms = sorted(terms, key=lambda term: not any(map(self.is_stream, term.factors)))
        written = self._decay_and_inflow(terms)
        others = [term for term in terms if term not in written]
        for rate, members in self._groups(others, Role.PARAMETER).items():
            if rate and len(members) > 1:
                bracket = tuple(members)
                members = [taken_out(bracket, common_number(bracket, True), {})]
            written += [Term(term.number, (*rate, *term.factors)) for term in members]
        return tuple(written)

    def _decay_and_inflow(self, terms: list[Term]) -> list[Term]:
        """These are the terms -β uₙ and β uₙ₋₁."""
        by_factors = {frozenset(term.factors): term for term in terms}
        for term in terms:
            functions = self._part(term, Role.OF_TIME)
            stream: Expr = functions[0].base if len(functions) == 1 else S.Zero
            if term.number < 0 and is_stream(stream):
                earlier = Factor(stream.func(stream.args[0] - 1, *stream.args[1:]))
                if inflow := by_factors.get(frozenset(term.factors) ^ {functions[0], earlier}):
                    return [term, inflow]
        return []

    def _bracketed(self, terms: Terms, role: Role) -> Term:
        """The sum is written as one product, in the shortest way."""
        factors = [factor for term in terms for factor in term.factors]
        roles = {self.place(factor).role for factor in factors if not factor.is_bracket}
        is_flat = not any(factor.is_bracket for factor in factors)
        is_coefficient = is_flat and roles <= {Role.PARAMETER}
        # t + t²/2 stays as it is, in ascending powers
        is_series = role <= Role.DECAY and not roles & {Role.DECAY, Role.OF_TIME}
        is_frobenius = bool(self._notation.constants) and role <= Role.OF_TIME
        numbers = [fmpq(1)]
        if not is_frobenius:
            may_clear = not (is_series and Role.POWER in roles)
            numbers += [common_number(terms, False), common_number(terms, may_clear)]
        choices = [taken_out(terms, fmpq(1), {})]
        for clear in (False, True) if is_coefficient else (False,):
            shared = common_factors(terms, clear)
            if is_series or is_frobenius or role is Role.DECAY:
                shared = {b: p for b, p in shared.items() if b not in (self._time, self._elapsed)}
            choices += [
                taken_out(terms, n, shared) for n in dict.fromkeys(numbers) if shared or n != 1
            ]
        choices = list(filter(self._survives_rounding, choices))
        if is_coefficient:
            return self._shortest([*map(_without_minus, choices), *self._fractions(terms)])
        *front, (inner, _) = (best := self._shortest(choices)).factors
        bracket = Factor(tuple(part for term in inner for part in self._unbracketed(term)))
        return _minus_inside(Term(best.number, (*front, bracket)))

    def _unbracketed(self, term: Term) -> list[Term]:
        """Once a common factor is out, 1 + (a + b) may remain, which is 1 + a + b."""
        if abs(term.number) != 1 or len(term.factors) != 1:
            return [term]
        (total,) = term.factors
        if not total.is_sum or total.power != 1 or self.place(total).role is Role.POWER:
            return [term]
        return [part.scaled(term.number) for part in self.read(total.base)]

    def _shortest(self, choices: list[Term]) -> Term:
        def cost(choice: Term) -> float:
            inner = numbers_in((Term(fmpq(1), choice.factors),))
            is_nested = abs(choice.number) != 1 and any(number.q != 1 for number in inner)
            return self._length((choice,)) + _NESTED_FRACTIONS * is_nested

        return min(choices, key=cost)

    def _fractions(self, terms: Terms) -> list[Term]:
        tidied = (_without_minus(self._tidied(fraction)) for fraction in as_one_fraction(terms))
        return list(filter(self._survives_rounding, tidied))

    def _tidied(self, product: Term, descends: bool = False) -> Term:
        """The terms in each bracket are put in order, with the first of them positive."""
        product = _without_conjugates(product)
        number, brackets = product.number, []
        for inner, power in product.factors:
            if isinstance(inner, tuple):
                ordered = sorted(map(self._merged, inner), key=self._order, reverse=descends)
                sign = -1 if ordered[0].number < 0 else 1
                number *= sign if power.is_odd else 1
                brackets.append(Factor(tuple(term.scaled(sign) for term in ordered), power))
        brackets.sort(
            key=lambda f: (len(f.base), f.base[-1].number) if descends else length(f.base)
        )
        front = sorted((f for f in product.factors if not f.is_bracket), key=self.place)
        return Term(number, (*front, *brackets))

    def _survives_rounding(self, choice: Term) -> bool:
        """Each number that gets rounded must still be a coefficient of the expanded sum."""
        powers = [factor.power for factor in choice.factors if factor.is_bracket]
        if self._digits is None or (abs(choice.number) == 1 and powers == [1]):
            return True
        numbers = numbers_in((Term(fmpq(1), choice.factors),))
        return all(n.q == 1 and n.p.bit_length() <= 3.32 * self._digits for n in numbers)

    def _length(self, terms: Terms) -> float:
        return length(terms, self._digits)


def _degree(power: Expr) -> float:
    """The exponent ν + 2 is ordered by its number, 2."""
    return float(power.as_coeff_Add()[0])


def _without_conjugates(term: Term) -> Term:
    """(a + √b)(a - √b) becomes a² - b, as under a forced oscillation."""
    sums = [f for f in term.factors if f.is_sum and f.power.is_Integer and _has_root(f.base)]
    for first, second in combinations(sums[:_MOST_ROOTED_SUMS], 2):
        if first.power == second.power and (product := _rational_product(first.base, second.base)):
            others = (factor for factor in term.factors if factor not in (first, second))
            sign = -1 if product.could_extract_minus_sign() else 1
            both = read_term((sign * product) ** first.power).scaled(sign ** int(first.power % 2))
            return _without_conjugates(Term(term.number * both.number, (*others, *both.factors)))
    return term


@lru_cache(maxsize=256)
def _rational_product(first: Expr, second: Expr) -> Expr | None:
    if not len(first.args) == len(second.args) <= _MOST_ROOTED_SUMS:
        return None
    product = expand_mul(expand_mul(first * second))
    return None if _has_root(product) else product


def _has_root(total: Expr) -> bool:
    factors = (factor for term in Add.make_args(total) for factor in Mul.make_args(term))
    return any(factor.is_Pow and factor.exp is S.Half for factor in factors)


def _is_bare_bracket(term: Term) -> bool:
    return abs(term.number) == 1 and [(f.is_bracket, f.power) for f in term.factors] == [(True, 1)]


def _is_remainder(term: Term) -> bool:
    return any(isinstance(factor.base, Order) for factor in term.factors)


def _without_minus(term: Term) -> Term:
    """-(a - b) becomes (b - a)."""
    for position, (base, power) in enumerate(term.factors):
        is_difference = isinstance(base, tuple) and len(base) == 2 and base[1].number < 0
        if term.number < 0 and is_difference and power.is_odd and power > 0:
            turned = Factor((base[1].scaled(-1), base[0].scaled(-1)), power)
            before, after = term.factors[:position], term.factors[position + 1 :]
            return Term(-term.number, (*before, turned, *after))
    return term


def _minus_inside(term: Term) -> Term:
    """-(a - b + c) stays; -(a - b) becomes (-a + b), since powers of time keep their order."""
    inner = term.factors[-1].base
    if term.number > 0 or 2 * sum(part.number < 0 for part in inner) < len(inner):
        return term
    return Term(-term.number, (*term.factors[:-1], Factor(tuple(t.scaled(-1) for t in inner))))
