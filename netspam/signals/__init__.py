"""The named signals. Every module of this package is loaded, so a new one enrols itself."""

import importlib
import pkgutil

from netspam.signals.feature_table import FeatureTable
from netspam.signals.registry import SIGNALS, Scope, Signal, signal

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["SIGNALS", "FeatureTable", "Scope", "Signal", "signal"]
