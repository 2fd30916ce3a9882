"""Keeps the import paths of earlier releases working after their code has moved."""

import importlib
import pkgutil
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MODULES = {
    "ecgfast.identity.gallery.keys": "ecgfast.identity.storage.keys",
    "ecgfast.io.corpora": "ecgfast.datasets.corpora",
    "ecgfast.io.databases": "ecgfast.datasets.databases",
    "ecgfast.io.download": "ecgfast.datasets.download",
    "ecgfast.io.wfdb_library": "ecgfast.io.formats.wfdb_library",
    "ecgfast.rhythm.variability": "ecgfast.variability",
    "ecgfast.rhythm.windows": "ecgfast.estimators.windows",
}
NAMES = {"ecgfast.rhythm.WindowClassifier": "ecgfast.estimators.windows:WindowClassifier"}


class MovedModules:
    """An importer that answers an old path with the very module that is at the new one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MODULES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MODULES[module.__name__])


def moved_names(package: str) -> Callable[[str], Any]:
    """Return a package's `__getattr__`, which finds what the package used to hold."""

    def find(name: str) -> Any:
        if home := (MODULES | NAMES).get(f"{package}.{name}"):
            return pkgutil.resolve_name(home)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find


sys.meta_path.append(MovedModules())
