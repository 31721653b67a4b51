"""Who or what stands behind a review: its address, device, mailbox, card and booking."""

from netspam.identifiers.hashing import IDENTIFIERS, Hasher

__all__ = ["IDENTIFIERS", "Hasher"]
