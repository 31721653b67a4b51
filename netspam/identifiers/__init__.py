"""Who or what stands behind a review: its address, device, mailbox, card and booking."""

from netspam.fields import INSIDER_ROLE, INSIDERS, PAST_LINK
from netspam.identifiers.hashing import IDENTIFIERS, Hasher

__all__ = ["IDENTIFIERS", "INSIDERS", "INSIDER_ROLE", "PAST_LINK", "Hasher"]
