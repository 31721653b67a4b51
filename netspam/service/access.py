"""Keys, their scopes, and the sessions that a key can open."""

import hashlib
import hmac
import secrets
import time
from dataclasses import dataclass
from datetime import timedelta
from typing import get_args

from netspam.errors import InputError
from netspam.service.context import Service
from netspam.service.errors import NotFoundError
from netspam.store import keys
from netspam.store.keys import Key, Scope, SessionKind
from netspam.store.tables import now

SCOPES: tuple[Scope, ...] = get_args(Scope)
"""Weakest first. Each allows all that those before it do."""
REMEMBER_SECONDS = 0.5
"""How long a process trusts a key without asking the database again."""
LINK_HOURS = 24


@dataclass(frozen=True)
class Caller:
    name: str
    scope: Scope
    key_digest: str

    def may(self, scope: Scope) -> bool:
        return SCOPES.index(self.scope) >= SCOPES.index(scope)


def digest_of(secret: str) -> str:
    # Secrets made here hold 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def create_key(service: Service, *, name: str | None, scope: Scope) -> tuple[Key, str]:
    """The key's record and its secret, which is not stored."""
    if name is not None and not (0 < len(name) <= 100 and name.isprintable()):
        raise InputError("a key's name must be 1 to 100 printable characters")
    key, secret = _new_key(name, scope)
    with service.database.write() as connection:
        keys.add(connection, key)
    return key, secret


def create_first_key(service: Service) -> str | None:
    """An admin key's secret, if there has never been a key and the settings name none."""
    if service.settings.api_key.strip():
        return None
    with service.database.write() as connection:
        if keys.listed(connection):
            return None
        key, secret = _new_key("first", "admin")
        keys.add(connection, key)
    return secret


def _new_key(name: str | None, scope: Scope) -> tuple[Key, str]:
    key_id, secret = secrets.token_hex(4), f"nsk_{secrets.token_urlsafe(32)}"
    return Key(key_id, digest_of(secret), name or f"{scope}-{key_id}", scope, now()), secret


def list_keys(service: Service) -> list[Key]:
    with service.database.read() as connection:
        return keys.listed(connection)


def revoke_key(service: Service, *, which: str) -> Key:
    """Revoke by id, name or secret. No replica accepts the key once this returns."""
    with service.database.write() as connection:
        stored = keys.listed(connection)
        found = [key for key in stored if which == key.key_id or digest_of(which) == key.digest]
        named = [key for key in stored if key.name == which]
        found = found or [key for key in named if not key.revoked_at] or named[:1]
        if not found:
            raise NotFoundError("key", which[:12] + "..." if which.startswith("nsk_") else which)
        if len(found) > 1:
            raise InputError(f"{len(found)} keys are named {which!r}; give the id of one")
        if not found[0].revoked_at:
            keys.revoke(connection, found[0].key_id)
    time.sleep(REMEMBER_SECONDS)
    return found[0]


def remembered_caller(service: Service, key_digest: str) -> Caller | None:
    """The key's owner, if that is known without the database."""
    configured = service.settings.api_key.strip()
    if configured and hmac.compare_digest(key_digest, digest_of(configured)):
        return Caller("admin", "admin", key_digest)
    until, caller = service.known_keys.get(key_digest, (0, None))
    return caller if time.monotonic() < until else None


def caller_of(service: Service, key_digest: str) -> Caller | None:
    """The owner of the key with this `digest_of`; None if it is unknown or revoked."""
    if caller := remembered_caller(service, key_digest):
        return caller
    until = time.monotonic() + REMEMBER_SECONDS
    with service.database.read() as connection:
        key = keys.in_force(connection, key_digest)
    if key is None:
        return None
    caller = Caller(key.name, key.scope, key_digest)
    service.known_keys[key_digest] = until, caller
    return caller


def open_session(service: Service, *, key: str) -> str | None:
    """A token for a cookie; None if the key is not valid. It ends when the key is revoked."""
    caller = caller_of(service, digest_of(key.strip()))
    if caller is None:
        return None
    return _token(service, "session", caller.key_digest, service.settings.session_hours)


def session_caller(service: Service, *, token: str) -> Caller | None:
    with service.database.read() as connection:
        key_digest = keys.session_key(connection, digest_of(token), "session")
    return caller_of(service, key_digest) if key_digest else None


def close_session(service: Service, *, token: str) -> None:
    with service.database.write() as connection:
        keys.remove_session(connection, digest_of(token))


def create_link_token(service: Service, *, key: str) -> str:
    """A token that can be exchanged for a session of this key, once."""
    return _token(service, "link", digest_of(key), LINK_HOURS)


def redeem_link_token(service: Service, *, token: str) -> str | None:
    """A session's token; None if the link is unknown, used or expired."""
    with service.database.write() as connection:
        key_digest = keys.session_key(connection, digest_of(token), "link")
        if key_digest is None:
            return None
        keys.remove_session(connection, digest_of(token))
    return _token(service, "session", key_digest, service.settings.session_hours)


def _token(service: Service, kind: SessionKind, key_digest: str, hours: float) -> str:
    token, expires_at = secrets.token_urlsafe(32), now() + timedelta(hours=hours)
    with service.database.write() as connection:
        keys.add_session(connection, digest_of(token), kind, key_digest, expires_at)
    return token
