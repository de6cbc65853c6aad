"""Commands as a newcomer types them."""

import pytest

from powerseries_sym.cli import main


@pytest.mark.parametrize("term", ["int_0^t y(s) ds", "int_{0}^{t} y(s) ds", "integral of y dt"])
def test_an_integral_in_words_is_refused_by_name(term, capsys):
    assert main([f"y' = 1 + {term}"]) == 2
    assert "is an integral term" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "output"),
    [
        (["xy'' + y' + xy = 0, C1 = 1, C2 = 0", "--sum"], "y(x) = 1 - x**2/4 + x**4/64\n"),
        (["xy'' + y' + xy = 0", "--approximate", "--at", "x=1,C1=1,C2=0"], "y(1) = 0.7651976865"),
        (["y' = C1, y(0) = 0, C1 = 3", "--sum"], "y(t) = 3*t\n"),
    ],
)
def test_free_constants_take_values_among_the_equations(arguments, output, capsys):
    assert main([*arguments, "--order", "2"] if "--sum" in arguments else arguments) == 0
    assert capsys.readouterr().out.startswith(output)


def test_a_forgotten_initial_speed_is_named_as_it_is_typed(capsys):
    string = "u_tt = u_xx, u(x, 0) = x(1 - x), u(0, t) = u(1, t) = 0"
    assert main([string, "--modes", "2", "--keep", "--at", "x=0.5,t=1"]) == 2
    assert "given for u_t(x, 0)." in capsys.readouterr().err
