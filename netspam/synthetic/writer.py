"""Readable review text from the grammar in `phrases`."""

import re
from collections.abc import Mapping, Sequence
from random import Random

from netspam.synthetic import phrases

_RULE = re.compile(r"<(\w+)>")
_INNERMOST_CHOICE = re.compile(r"\{([^{}]*)\}")
_ARTICLE_BEFORE_VOWEL = re.compile(r"\b([Aa]) (?=[aeio])")
_SHARE_PLEASED = (0.0, 0.2, 0.5, 0.8, 1.0)


class Writer:
    def __init__(self, random: Random) -> None:
        self.random = random

    def review(self, stars: int, merits: Mapping[str, float]) -> str:
        """A guest's account. Praise goes to the topics with most merit, blame to the rest."""
        random = self.random
        topics = random.sample(sorted(merits), random.randint(2, 5))
        topics.sort(key=lambda topic: random.gauss(-merits[topic], 0.3))
        pleased = round(_SHARE_PLEASED[stars - 1] * len(topics) + random.uniform(-0.4, 0.4))
        # A guest who liked everything else keeps silent about a weak point.
        remarks = [
            phrases.TOPICS[topic][rank >= pleased]
            for rank, topic in enumerate(topics)
            if rank in (0, pleased) or rank > pleased or merits[topic] > -0.7
        ]
        remarks += random.sample(phrases.ASIDES, random.randint(0, 2))
        random.shuffle(remarks)
        opening = [random.choice(phrases.OPENINGS)] * (random.random() < 0.85)
        closing = [phrases.CLOSINGS[stars - 1]] * (random.random() < 0.5)
        return " ".join(f"{self.phrase(rule)}." for rule in opening + remarks + closing)

    def title(self, stars: int) -> str:
        return self.phrase(phrases.TITLES[stars - 1])

    def shill(self, rules: Sequence[str]) -> str:
        """What someone writes who has never been there."""
        chosen = self.random.sample(rules, self.random.randint(2, 3))
        return " ".join(self.phrase(rule) + self.random.choice("!!.") for rule in chosen)

    def phrase(self, rule: str) -> str:
        while _INNERMOST_CHOICE.search(rule) or _RULE.search(rule):
            while _INNERMOST_CHOICE.search(rule):
                rule = _INNERMOST_CHOICE.sub(lambda m: self.random.choice(m[1].split("|")), rule)
            rule = _RULE.sub(lambda match: phrases.RULES[match[1]], rule)
        rule = _ARTICLE_BEFORE_VOWEL.sub(r"\1n ", rule)
        return rule[0].upper() + rule[1:]
