"""The rules and the mode as a process holds them, and the rule that decides a review."""

import re
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from weakref import WeakKeyDictionary

from sqlalchemy import Connection

from netspam.identifiers import IDENTIFIERS
from netspam.service.context import Service
from netspam.store import rules
from netspam.store.records import JudgedReview
from netspam.store.rules import Rule
from netspam.store.tables import now
from netspam.text.contacts import link_domains
from netspam.text.disguises import plain

EXACT_FIELDS = ("reviewer_id", *IDENTIFIERS)
TEXT_FIELDS = ("domain", "phrase")
REMEMBERED_SECONDS = 1.0
"""How long a path that stores nothing may go by the rules that it last read."""
_FEW_DOMAINS = 100
"""Up to so many, looking for their names is quicker than finding a text's links."""
# Thai, Lao, kana and Han have no spaces, so each of their characters counts as a word.
_UNSPACED = "\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff"
# `\w` leaves out the vowel signs of Indic scripts.
_WORD = re.compile(rf"[{_UNSPACED}]|(?:[^\W_{_UNSPACED}]|[\u0900-\u0963\u0966-\u0dff])+")
_HOST = re.compile(r"(?<![\w-])(?:[\w-]{1,63}\.){1,8}[\w-]{2,63}")


def words_of(plain_text: str) -> str:
    """The words with one space between them and at each end, so that only whole ones match."""
    return f" {' '.join(_WORD.findall(plain_text))} "


class Policy:
    """The standing rules, indexed by what they look for, and whether the store is in shadow."""

    def __init__(self, standing: Iterable[Rule], *, shadow: bool = False, version: int = 0) -> None:
        self.shadow, self.version = shadow, version
        self.rules = {rule.rule_id: rule for rule in standing}
        self._by_value: dict[str, dict[str, list[Rule]]] = defaultdict(dict)
        for rule in self.rules.values():
            value = words_of(plain(rule.value)) if rule.field == "phrase" else rule.value
            self._by_value[rule.field].setdefault(value, []).append(rule)
        self._domains = self._by_value.get("domain", {})
        self._phrases = self._by_value.get("phrase", {})
        self._phrase_words = {max(p.split(), key=len) for p in self._phrases if p.strip()}
        self._domain_names = [max(domain.split("."), key=len) for domain in self._domains]

    def rule_for(self, review: Mapping[str, Any]) -> Rule | None:
        """The rule that decides a review with these fields."""
        if not self.rules:
            return None
        moment = now()
        current = (r for r in self._matching(review) if r.ends_at is None or r.ends_at > moment)
        return min(current, key=_precedence, default=None)

    def rule_id_for(self, review: JudgedReview) -> int | None:
        """Of a stored review. It stays under a rule on an identifier that has since expired."""
        fields, own = vars(review), self.rules.get(review.rule_id or 0)
        if own and own.field in IDENTIFIERS and fields.get(own.field) is None:
            fields = fields | {own.field: own.value}
        rule = self.rule_for(fields)
        return rule.rule_id if rule else None

    def _matching(self, review: Mapping[str, Any]) -> Iterator[Rule]:
        for field in EXACT_FIELDS:
            if field in self._by_value:
                yield from self._by_value[field].get(review.get(field) or "", ())
        for text in (review.get("title"), review.get("text")):
            if isinstance(text, str) and (self._phrases or self._domains):
                yield from self._matching_text(text)

    def _matching_text(self, text: str) -> Iterator[Rule]:
        folded = plain(text)
        # Splitting a text into words costs most, and few texts have a phrase's longest word.
        if any(word in folded for word in self._phrase_words):
            words = words_of(folded)
            for phrase, found in self._phrases.items():
                if phrase in words:
                    yield from found
        squeezed = folded.replace(" ", "")
        if len(self._domains) > _FEW_DOMAINS or any(n in squeezed for n in self._domain_names):
            for host in {*link_domains(text), *_spelled_hosts(folded)}:
                yield from self._domains.get(host, ())


def _spelled_hosts(text: str) -> Iterator[str]:
    """Also those that are too short to tell from a missing space, since a rule has named them."""
    for host in _HOST.findall(text):
        while "." in host:
            yield host
            host = host.partition(".")[2]


def _precedence(rule: Rule) -> tuple[int, int, int]:
    """Anybody can write an allowed phrase, so a rule on who wrote it comes before one on the text.

    Among equals `allow` wins, since hiding an honest review is the costly mistake.
    """
    subject = 0 if rule.field == "reviewer_id" else 2 if rule.field in TEXT_FIELDS else 1
    return subject, ("allow", "block", "hold").index(rule.action), rule.rule_id


_known: WeakKeyDictionary[Service, tuple[Policy, float]] = WeakKeyDictionary()


def current(service: Service, connection: Connection) -> Policy:
    """In a transaction, it holds until the commit."""
    stored, known = rules.read_policy(connection), _known.get(service)
    if known and known[0].version == stored.version:
        policy = known[0]
    else:
        policy = Policy(rules.standing(connection), shadow=stored.shadow, version=stored.version)
    _known[service] = policy, time.monotonic()
    return policy


def recent(service: Service, connection: Connection) -> Policy:
    """Spares a check one statement. Another process's change shows within a second."""
    known = _known.get(service)
    if known and time.monotonic() - known[1] < REMEMBERED_SECONDS:
        return known[0]
    return current(service, connection)


def forget(service: Service) -> None:
    """After a change, so that this process's very next check sees it."""
    _known.pop(service, None)
