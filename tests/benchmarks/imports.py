"""Imports, in a module that has made none."""

import importlib

from child import timed


def load(figures, module):
    with timed(figures):
        importlib.import_module(module)
    return 0
