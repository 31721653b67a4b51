"""Who or what stands behind a review: its address, device, mailbox, card and booking."""

from netspam.identifiers.hashing import IDENTIFIERS, INSIDER_ROLE, INSIDERS, PAST_LINK, Hasher

__all__ = ["IDENTIFIERS", "INSIDERS", "INSIDER_ROLE", "PAST_LINK", "Hasher"]
