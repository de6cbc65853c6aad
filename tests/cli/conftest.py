import shlex

import pytest

from powerseries_sym.cli import main


@pytest.fixture
def command(capsys):
    """Runs a command line as a shell would split it, and gives its output and its remarks."""

    def run(line, status=0):
        found = main(shlex.split(line))
        out, err = capsys.readouterr()
        assert found == status, err
        if status:
            assert not out
            assert err.count("\n") == 1
        return out.splitlines(), err

    return run
