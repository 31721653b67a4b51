"""Rules that allow, hold or block reviews in advance, and stored reviews following them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from sqlalchemy import Connection

from netspam.errors import InputError
from netspam.identifiers import IDENTIFIERS
from netspam.service.context import Service
from netspam.service.errors import ConflictError, NotFoundError
from netspam.service.moderation import policy, verdicts
from netspam.service.moderation.policy import TEXT_FIELDS, Policy, words_of
from netspam.store import reviews, rules, state
from netspam.store.database import in_parts
from netspam.store.records import JudgedReview, Page
from netspam.store.rules import Action, Field, Rule
from netspam.store.tables import now
from netspam.text.disguises import plain

MAX_RULES = 10_000
MAX_PHRASES = 500
"""Every review is searched for each phrase; the other rules are looked up."""
SEARCHED_IN_REQUEST = 50_000
"""The latest reviews. Text has no index, so older ones are left to `apply_remaining`."""
_PER_TRANSACTION = 500
_LEFT_UNAPPLIED_AFTER = timedelta(seconds=30)
"""A younger rule is probably still being applied by the request that made it."""
_DOMAIN = re.compile(
    r"(?:https?://)?(?:\*\.|www\.)?((?:[\w-]{1,63}\.)+[\w-]{2,63})\.?(?::\d+)?(?:[/?#].*)?"
)


@dataclass(frozen=True, kw_only=True)
class RuleRequest:
    action: Action
    field: Field
    value: str
    note: str | None = None
    ends_at: datetime | None = None


@dataclass(frozen=True, kw_only=True)
class Effect:
    review_count: int
    """The stored reviews that come under the rule: they match it, and no rule that precedes it."""
    verdicts_changed: int
    """Those of them whose verdict it changes; in shadow mode, whose `shadow_verdict`."""


@dataclass(frozen=True, kw_only=True)
class CountedRule(Rule):
    review_count: int
    applied: bool
    """False while some stored reviews have yet to be searched for it."""


@dataclass(frozen=True, kw_only=True)
class AddedRule(CountedRule):
    verdicts_changed: int


def preview(service: Service, *, wanted: RuleRequest) -> Effect:
    """What the rule would do to the stored reviews. Changes nothing."""
    rule = _checked(service, wanted, by="")
    count = changed = 0
    with service.database.read() as connection:
        standing = policy.current(service, connection)
        rule = replace(rule, rule_id=max(standing.rules, default=0) + 1)
        with_it = Policy([*standing.rules.values(), rule], shadow=standing.shadow)
        for part in in_parts(_matching(connection, [rule]), _PER_TRANSACTION):
            pairs = _changes(service, connection, with_it, part)
            count += sum(after.rule_id == rule.rule_id for _, after in pairs)
            changed += _verdicts_changed(pairs)
    return Effect(review_count=count, verdicts_changed=changed)


def add(service: Service, *, wanted: RuleRequest, by: str) -> AddedRule:
    """New reviews follow it at once, and stored ones as far as the reply's `applied` says."""
    rule = _checked(service, wanted, by)
    with service.database.write() as connection:
        _check_room(connection, rule)
        rule = replace(rule, rule_id=rules.add(connection, rule))
        last_seq = state.read(connection).last_seq
    policy.forget(service)
    after = max(last_seq - SEARCHED_IN_REQUEST, 0) if rule.field in TEXT_FIELDS else 0
    changed = _apply(service, [rule], by, after)
    with service.database.read() as connection:
        return AddedRule(**vars(_counted(connection, [rule])[0]), verdicts_changed=changed)


def listed(service: Service, *, cursor: str | None = None, limit: int) -> Page[CountedRule]:
    with service.database.read() as connection:
        page = rules.listed(connection, cursor, limit)
        return Page(_counted(connection, page.items), page.next_cursor)


def on_author(service: Service, *, reviewer_id: str) -> list[CountedRule]:
    with service.database.read() as connection:
        return _counted(connection, rules.having(connection, "reviewer_id", reviewer_id))


def remove(service: Service, *, rule_id: int, by: str) -> None:
    """Its reviews go back to their score, or to the next rule that they match."""
    with service.database.read() as connection:
        if rules.get(connection, rule_id) is None:
            raise NotFoundError("rule", rule_id)
    _end(service, rule_id, by)


def end_expired(service: Service) -> None:
    """Also finishes a removal that a crash has interrupted."""
    with service.database.read() as connection:
        over = rules.over(connection)
    for rule_id in over:
        _end(service, rule_id, None)


def apply_remaining(service: Service) -> None:
    """Apply the rules that a request, an import or a crash has left unfinished."""
    if not _left_unapplied(service):
        return
    # The search may read the whole store, so only one process makes it.
    with service.database.job_lock() as held:
        left = _left_unapplied(service) if held else []
        for by in {rule.created_by for rule in left}:
            _apply(service, [rule for rule in left if rule.created_by == by], by)


def _left_unapplied(service: Service) -> list[Rule]:
    with service.database.read() as connection:
        waiting = rules.unapplied(connection)
    return [rule for rule in waiting if rule.created_at < now() - _LEFT_UNAPPLIED_AFTER]


def _checked(service: Service, wanted: RuleRequest, by: str) -> Rule:
    if wanted.ends_at is not None and wanted.ends_at <= now():
        raise InputError("ends_at: lies in the past")
    stored = replace(wanted, value=_stored_value(service, wanted.field, wanted.value))
    return Rule(**vars(stored), rule_id=0, created_by=by, created_at=now())


def _stored_value(service: Service, field: Field, value: str) -> str:
    if field in IDENTIFIERS:
        if hashed := service.hasher.hash(field, value):
            return hashed
        raise InputError(f"value: no {field} that could tell one person from another")
    if field == "domain":
        if found := _DOMAIN.fullmatch(plain(value).strip()):
            return found[1]
        raise InputError("value: write a domain such as example.com")
    if field == "phrase":
        if words_of(plain(value)).strip():
            return " ".join(value.split())
        raise InputError("value: a phrase needs a letter or a digit")
    return value


def _check_room(connection: Connection, rule: Rule) -> None:
    for other in rules.having(connection, rule.field, rule.value):
        if other.action == rule.action:
            raise ConflictError(f"rule {other.rule_id} says this already; delete it to change it")
    if rules.count(connection) >= MAX_RULES:
        raise ConflictError(f"there are {MAX_RULES:,} rules already; delete one first")
    if rule.field == "phrase" and rules.count(connection, "phrase") >= MAX_PHRASES:
        raise ConflictError(f"there are {MAX_PHRASES} rules on phrases already; delete one first")


def _counted(connection: Connection, found: Sequence[Rule]) -> list[CountedRule]:
    counts = rules.review_counts(connection, [rule.rule_id for rule in found])
    left = {rule.rule_id for rule in rules.unapplied(connection)}
    return [
        CountedRule(**vars(r), review_count=counts.get(r.rule_id, 0), applied=r.rule_id not in left)
        for r in found
    ]


def _matching(connection: Connection, found: Sequence[Rule], after: int = 0) -> list[int]:
    """The `seq` of the reviews that match any of the rules. Texts are read beyond `after`."""
    exact = (rule for rule in found if rule.field not in TEXT_FIELDS)
    seqs = {seq for rule in exact for seq in rules.seqs_with(connection, rule.field, rule.value)}
    on_text = Policy(rule for rule in found if rule.field in TEXT_FIELDS)
    if on_text.rules:
        for seq, title, text in rules.texts(connection, after):
            if on_text.rule_for({"title": title, "text": text}):
                seqs.add(seq)
    return sorted(seqs)


def _apply(service: Service, found: Sequence[Rule], by: str, after: int = 0) -> int:
    """Returns how many verdicts changed. A search that skips texts leaves the rules unapplied."""
    # The search may take long, so it holds up no writer. What arrives meanwhile sees the rules.
    with service.database.read() as connection:
        seqs = _matching(connection, found, after)
    changed = _follow_rules(service, seqs, by)
    if not after:
        with service.database.write() as connection:
            for rule in found:
                rules.mark_applied(connection, rule.rule_id)
    return changed


def _end(service: Service, rule_id: int, by: str | None) -> None:
    with service.database.write() as connection:
        rules.mark_ending(connection, rule_id)
        seqs = rules.seqs_with(connection, "rule_id", rule_id)
    _follow_rules(service, seqs, by)
    with service.database.write() as connection:
        rules.remove(connection, rule_id)
    policy.forget(service)


def _follow_rules(service: Service, seqs: Sequence[int], by: str | None) -> int:
    changed = 0
    for part in in_parts(seqs, _PER_TRANSACTION):
        with service.database.write() as connection:
            pairs = _changes(service, connection, policy.current(service, connection), part)
            reviews.change(connection, pairs, "rule", by=by)
        changed += _verdicts_changed(pairs)
    return changed


def _changes(
    service: Service, connection: Connection, standing: Policy, seqs: Sequence[int]
) -> list[tuple[JudgedReview, JudgedReview]]:
    pairs = []
    for review in reviews.with_seqs(connection, seqs):
        rule_id = standing.rule_id_for(review)
        if rule_id != review.rule_id:
            ruled = replace(review, rule_id=rule_id)
            pairs.append((review, verdicts.again(service, connection, standing, ruled)))
    return pairs


def _verdicts_changed(pairs: Sequence[tuple[JudgedReview, JudgedReview]]) -> int:
    return sum(before.judged_verdict != after.judged_verdict for before, after in pairs)
