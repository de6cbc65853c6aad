"""The Taylor series of the amplitudes follows from samples: (n + 1) aₙ₊₁ = ⟨[τⁿ] F(u), φ⟩."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from sympy import Add, Dummy, Mul

from ....numerics.points.grid import Array
from ....numerics.tools.power_series import span_sums
from ....problem.polynomial import Jet
from ....schemes.spaces.expansion import Expansion
from ....schemes.spaces.taylor_series import cauchy
from .samples import AtMoments, Samples


def taylor_sums(
    samples: Samples, betas: Array, spans: list[range], taus: Array, bits: int
) -> tuple[Array, Array]:
    """The sums are by span, amplitude and time. Slightly changed data show their likely error."""
    data, rough = samples.exactly(samples.modes.data), samples.numbers.rough
    blur = 2.0 ** (2 - bits)
    both = np.transpose([data, data + blur * float(np.abs(rough(data)).max())])
    rows = (row[..., None] for row in _coefficients(samples, both, betas[:, None]))
    sums = span_sums(rows, spans, taus) * np.exp(-betas[:, None, None] * taus)
    noise = np.abs(rough(sums[:, :, 1] - sums[:, :, 0])) + blur * np.abs(rough(sums[:, :, 0]))
    return sums[:, :, 0], noise.max((0, 1))


def _coefficients(samples: Samples, data: Array, betas: Array) -> Iterator[Array]:
    """The coefficients are those of e^(βτ) a(τ), with a column for each column of the data."""
    modes, (plain, functions) = samples.modes, samples.modes.plain_functions
    slopes = {jet: Dummy() for t in modes.unforced.terms() for jet, _ in t.factors if jet.orders}
    forms = {Jet(state): form for state, form in enumerate((*plain, *functions))} | slopes
    rates = [
        Add(*(Mul(c, *(forms[jet] ** p for jet, p in factors)) for c, factors in rate))
        for rate in modes.unforced.rates
    ]
    series: dict[Jet, list[Array]] = {jet: [] for jet in forms if jet.state < len(plain)}
    start, terms, growth = samples.numbers.point(modes.pde.start), [data], [betas**0]
    here = AtMoments(samples, np.array([start]))
    given = {forms[jet]: values for jet, values in series.items()}
    expansion = Expansion({modes.pde.time: [start, 1], **given}, here)
    for n in count():
        yield cauchy(growth, terms)
        for jet, values in series.items():
            values.append(samples.at(jet, terms[n]))
        zeros = series[Jet(0)][0] * 0
        change = here.projected([expansion(rate, n) + zeros for rate in rates], 0, False)
        for in_time, amplitudes in samples.sources.items():
            change = change + amplitudes[:, None] * np.ravel(expansion(in_time, n))[0]
        terms.append(change / (n + 1))
        growth.append(growth[n] * betas / (n + 1))
