"""The tables, a module per subject. A change needs a migration; a test holds the two together.

Every module here is loaded with the package, so `metadata` is always complete.
"""

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
