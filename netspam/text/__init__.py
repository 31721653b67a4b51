"""Tokens, sentiment, LSA, copies and the text classifier."""

from netspam.text.sketches import copy_keys

__all__ = ["copy_keys"]
