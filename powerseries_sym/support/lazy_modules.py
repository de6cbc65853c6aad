"""A module that brings in numpy, scipy or the typesetter is loaded when it is first used."""

from importlib import import_module
from types import ModuleType

from .garbage import without_collection


class LazyModule:
    def __init__(self, path: str, package: str) -> None:
        self._path, self._package = path, package
        self._module: ModuleType | None = None

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):  # tools that inspect a module must not load it
            raise AttributeError(name)
        if self._module is None:
            with without_collection():
                self._module = import_module(self._path, self._package)
        return getattr(self._module, name)


def lazy_modules(package: str, *paths: str) -> list[LazyModule]:
    """Each path is relative to `package`, as in an import statement."""
    return [LazyModule(path, package) for path in paths]
