"""The modules that are loaded when first used, so that the import costs little more than sympy's.

They bring in numpy, scipy or the typesetter. No other place imports a part of the package late.
"""

from importlib import import_module
from typing import TYPE_CHECKING


class _Module:
    def __init__(self, path: str) -> None:
        self._path = path

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # tools that inspect a module must not load it
            raise AttributeError(name)
        return getattr(import_module(self._path, __package__), name)


if TYPE_CHECKING:
    from . import simulation as simulation
    from .accuracy import best_beta as best_beta
    from .accuracy import bounds as bounds
    from .accuracy import evaluation as evaluation
    from .accuracy import opened_cover as opened_cover
    from .accuracy import restarts as restarts
    from .accuracy.boundaries import two_point_cover as two_point_cover
    from .formulas import general as general
    from .formulas import recurrence as recurrence
    from .render import display as display
    from .render import export as export
    from .render import plots as plots
    from .render import showing as showing
    from .values import numpy_functions as numpy_functions
else:
    best_beta = _Module(".accuracy.best_beta")
    bounds = _Module(".accuracy.bounds")
    display = _Module(".render.display")
    evaluation = _Module(".accuracy.evaluation")
    export = _Module(".render.export")
    general = _Module(".formulas.general")
    numpy_functions = _Module(".values.numpy_functions")
    opened_cover = _Module(".accuracy.opened_cover")
    plots = _Module(".render.plots")
    recurrence = _Module(".formulas.recurrence")
    restarts = _Module(".accuracy.restarts")
    showing = _Module(".render.showing")
    simulation = _Module(".simulation")
    two_point_cover = _Module(".accuracy.boundaries.two_point_cover")
