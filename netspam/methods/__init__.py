"""The methods. Every module of this package is loaded, so a new one enrols itself."""

import importlib
import pkgutil

from netspam.methods.base import METHODS, Method, Opinion, State

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["METHODS", "Method", "Opinion", "State"]
