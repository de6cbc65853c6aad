"""Commands as a newcomer types them."""

import pytest

from powerseries_sym.cli import main


@pytest.mark.parametrize("term", ["int_0^t y(s) ds", "int_{0}^{t} y(s) ds", "integral of y dt"])
def test_an_integral_in_words_is_refused_by_name(term, capsys):
    assert main([f"y' = 1 + {term}"]) == 2
    assert "is an integral term" in capsys.readouterr().err
