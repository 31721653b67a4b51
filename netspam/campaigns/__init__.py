"""Evidence that can hide a review. Every module here is loaded, so a new kind enrols itself."""

import importlib
import pkgutil

from netspam.campaigns.description import describe
from netspam.campaigns.finding import Campaigns, Evidence, Finding, Step
from netspam.campaigns.registry import KINDS, Context, GroupKind, KeyKind, Kind
from netspam.campaigns.search import find_campaigns, find_on_arrival

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = [
    "KINDS",
    "Campaigns",
    "Context",
    "Evidence",
    "Finding",
    "GroupKind",
    "KeyKind",
    "Kind",
    "Step",
    "describe",
    "find_campaigns",
    "find_on_arrival",
]
