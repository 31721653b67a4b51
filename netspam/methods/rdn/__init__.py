"""The relational dependency network (Fathian, Gholamian and Rezaie 2015)."""

from netspam.methods.rdn.method import RelationalDependencyNetwork

__all__ = ["RelationalDependencyNetwork"]
