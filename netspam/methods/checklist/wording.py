"""The answers that come from a review's text."""

from collections import defaultdict

import numpy as np
import pyarrow.compute as pc

from netspam.findings import counted
from netspam.groups import Groups, mix
from netspam.methods.checklist.competitors import Competitors
from netspam.methods.checklist.inputs import ChecklistInputs, Finding, where_known
from netspam.methods.checklist.phrases import Found
from netspam.methods.checklist.remarks import Remarks, read_remarks
from netspam.signals.wording import tokens_of
from netspam.text.languages import languages_of
from netspam.text.tokens import Tokens
from netspam.text.vocabulary import NUMBER

SHORT_CHARACTERS = 135
SHORT_WORDS = 35
"""Chinese takes few characters a word, so a short text must have few words too."""
# The checklist's questions give no numbers. These are set by judgement.
FEWEST_DETAILS, LONG_WORDS = 2, 120
"""A text is superficial with fewer details than the first and fewer words than the second."""
TOPICS_PER_DETAIL = 3
"""Anyone can name the room and the staff, so it takes several topics to equal one detail."""
WORDS_PER_SUPERLATIVE, WORDS_PER_SLOGAN = 25, 50
"""The density from which a text is full of them."""
SIMILAR = 0.8
"""The `similarity` from which a text resembles another."""
FEWEST_OTHER_GUESTS, CONSENSUS = 3, 0.85
"""A text contradicts other guests when this many, and this share of them, say the opposite."""
_QUOTED = 4
_NO_WORD_LISTS = "it has no text in a language with word lists"


class _Spans:
    """Runs of the corpus's tokens, by review, each with a tag."""

    def __init__(self, tokens: Tokens, parts: list[np.ndarray]) -> None:
        self._tokens = tokens
        spans = np.concatenate([np.empty((4, 0), np.int64), *parts], axis=1)
        self.row, self._start, self._stop, self.tag = spans[:, np.argsort(spans[1], kind="stable")]
        self.count = np.bincount(self.row, minlength=len(tokens))

    def spell(self, index: int) -> str:
        tokens, span = self._tokens, slice(self._start[index], self._stop[index])
        words = zip(tokens.ids[span].tolist(), tokens.breaks[span].tolist(), strict=True)
        spelled = " ".join(tokens.vocabulary[word] + "," * (pause > 0) for word, pause in words)
        return f"“{spelled.removesuffix(',')}”"

    def quote(self, row: int) -> str:
        first, last = self.row.searchsorted([row, row + 1])
        spelled = map(self.spell, range(first, min(last, first + 3 * _QUOTED)))
        return ", ".join(list(dict.fromkeys(spelled))[:_QUOTED])


class _Matches:
    """The words of each kind in every text."""

    def __init__(self, inputs: ChecklistInputs) -> None:
        corpus = inputs.features.corpus
        self.tokens = tokens = inputs.features.shared(tokens_of)
        self.read = np.zeros(len(corpus), bool)
        self.named_competitors = np.zeros(len(corpus), bool)
        self._parts: dict[str, list[np.ndarray]] = defaultdict(list)
        if not len(tokens.ids):
            return
        competitors = Competitors(inputs)
        self.named_competitors = competitors.known
        languages = languages_of(tokens, corpus.strings.get("language"))
        lexicon = inputs.features.text_models.lexicon
        for rows, remarks in read_remarks(tokens, languages, inputs.words, lexicon):
            self.read[rows] = remarks.tokens.words > 0
            kinds = _kinds_of_words(remarks) | {"rivals": competitors.preferred(remarks, rows)}
            for kind, found in kinds.items():
                owner = remarks.tokens.owner[found.start]
                shift = tokens.offsets[rows[owner]] - remarks.tokens.offsets[owner]
                spans = rows[owner], found.start + shift, found.stop + shift, found.tag
                self._parts[kind].append(np.array(spans))

    def spans(self, kind: str) -> _Spans:
        return _Spans(self.tokens, self._parts.pop(kind, []))


def _kinds_of_words(remarks: Remarks) -> dict[str, Found]:
    mentions = remarks.mentions
    judged = mentions.stance != 0
    stances = remarks.around(mentions.start[judged])
    numbers = np.flatnonzero(remarks.tokens.facts.flags[remarks.tokens.ids] & NUMBER)
    details = np.c_[np.array(remarks.find("details")), [numbers, numbers + 1, 0 * numbers]]
    superlatives = remarks.find("superlatives")
    absent = mentions.start[remarks.denied(mentions.start) & (mentions.stance < 0)]
    return {
        "praise": remarks.with_negation(np.flatnonzero(remarks.opinion > 0)),
        "blame": remarks.with_negation(np.union1d(np.flatnonzero(remarks.opinion < 0), absent)),
        "details": Found(*details),
        "topics": Found(mentions.start, mentions.start + 1, mentions.aspect),
        "superlatives": superlatives.where(~remarks.turned[superlatives.start]),
        "marketing": remarks.find("marketing"),
        # The sign is the stance, the size one more than the aspect.
        "stances": stances._replace(tag=((mentions.aspect + 1) * mentions.stance)[judged]),
    }


def wording_findings(inputs: ChecklistInputs) -> dict[str, Finding]:
    matches = _Matches(inputs)
    praise, blame = matches.spans("praise"), matches.spans("blame")
    return {
        "only_positive": _one_sided(matches, (praise, "praise"), (blame, "criticism")),
        "superficial": _superficial(matches),
        "superlatives": _dense(matches, "superlatives", "superlative", WORDS_PER_SUPERLATIVE),
        "marketing_style": _dense(matches, "marketing", "sales phrase", WORDS_PER_SLOGAN),
        "short": _short(inputs, matches),
        "only_negative": _one_sided(matches, (blame, "criticism"), (praise, "praise")),
        "inconsistent": _inconsistent(inputs, matches),
        "similar_to_others": _similar(inputs, matches),
        "praises_competitor": _praises_competitor(matches),
    }


def _one_sided(matches: _Matches, side: tuple[_Spans, str], other: tuple[_Spans, str]) -> Finding:
    def evidence(row: int) -> str:
        held = (
            f"{name} ({spans.quote(row)})" if spans.count[row] else f"no {name}"
            for spans, name in ((side, other) if side[0].count[row] else (other, side))
        )
        return f"it has {' and '.join(held)}"

    answer = (side[0].count > 0) & (other[0].count == 0)
    return Finding(where_known(matches.read, answer), evidence, _NO_WORD_LISTS)


def _superficial(matches: _Matches) -> Finding:
    details, topics, words = matches.spans("details"), matches.spans("topics"), matches.tokens.words
    _, distinct = np.unique(mix(topics.row, topics.tag), return_index=True)
    covered = np.bincount(topics.row[distinct], minlength=len(words))
    thin = (details.count + covered / TOPICS_PER_DETAIL < FEWEST_DETAILS) & (words < LONG_WORDS)

    def evidence(row: int) -> str:
        found = details.count[row]
        facts = f"{counted(found, 'concrete detail')} ({details.quote(row)})"
        return (
            f"its {counted(words[row], 'word')} touch on {counted(covered[row], 'topic')} "
            f"and give {facts if found else 'no concrete detail'}"
        )

    return Finding(where_known(matches.read, thin), evidence, _NO_WORD_LISTS)


def _dense(matches: _Matches, kind: str, noun: str, words_for_one: int) -> Finding:
    """One is enough in a short text. A longer one needs two, and half that density."""
    spans, words = matches.spans(kind), matches.tokens.words
    room = words_for_one * np.where(spans.count > 1, 2 * spans.count, spans.count)

    def evidence(row: int) -> str:
        if not spans.count[row]:
            return f"it has no {noun}"
        found = counted(spans.count[row], noun)
        return f"it has {found} in {counted(words[row], 'word')}: {spans.quote(row)}"

    return Finding(where_known(matches.read, words <= room), evidence, _NO_WORD_LISTS)


def _short(inputs: ChecklistInputs, matches: _Matches) -> Finding:
    length = pc.utf8_length(inputs.features.corpus.text).to_numpy(zero_copy_only=False)
    short = (length < SHORT_CHARACTERS) & (matches.tokens.words < SHORT_WORDS)
    return Finding(
        where_known(~np.isnan(length), short),
        lambda row: f"it has {counted(length[row], 'character')}",
        "it has no text",
    )


def _similar(inputs: ChecklistInputs, matches: _Matches) -> Finding:
    similarity = inputs.features["similarity"]
    return Finding(
        where_known(matches.tokens.lengths > 0, similarity >= np.float32(SIMILAR)),
        lambda row: f"it is {similarity[row]:.0%} similar to another review",
        "it has no text",
    )


def _inconsistent(inputs: ChecklistInputs, matches: _Matches) -> Finding:
    corpus, stances = inputs.features.corpus, matches.spans("stances")
    aspect, product = np.abs(stances.tag) - 1, corpus.product[stances.row]
    # Each guest has one vote on an aspect, however often they mention it.
    guests = Groups.of(mix(corpus.reviewer[stances.row], product, aspect))
    heard = np.ones(len(aspect), bool) if inputs.hidden is None else ~inputs.hidden[stances.row]
    vote = np.sign(guests.sum(np.sign(stances.tag) * heard))
    topics = Groups.of(mix(product, aspect))
    pleased, displeased = (
        topics.sum((vote == side) / guests.size).round() - (vote == side) for side in (1, -1)
    )
    own = np.sign(Groups.of(mix(stances.row, aspect)).sum(np.sign(stances.tag)))
    spoke, opposed = pleased + displeased, np.where(own > 0, displeased, pleased)
    clash = (own == np.sign(stances.tag)) & (opposed >= FEWEST_OTHER_GUESTS)
    clash &= opposed >= CONSENSUS * spoke
    names = list(next(iter(inputs.words.values())).aspects)

    def evidence(row: int) -> str:
        first, last = stances.row.searchsorted([row, row + 1])
        if not clash[first:last].any():
            return "it says nothing that most other guests deny"
        at = first + int(np.argmax(opposed[first:last] * clash[first:last]))
        mood = "displeased" if own[at] > 0 else "pleased"
        return (
            f"it says {stances.spell(at)}, but {opposed[at]:,.0f} of the "
            f"{counted(spoke[at], 'other guest')} with an opinion on "
            f"“{names[aspect[at]].replace('_', ' ')}” are {mood}"
        )

    compared = corpus.by_product.sum(matches.read) > FEWEST_OTHER_GUESTS
    return Finding(
        where_known(matches.read & compared, np.bincount(stances.row, clash, len(corpus)) > 0),
        evidence,
        f"needs its text and {FEWEST_OTHER_GUESTS} more of the product, "
        "in languages with word lists",
    )


def _praises_competitor(matches: _Matches) -> Finding:
    competitors = matches.spans("rivals")
    return Finding(
        where_known(
            matches.read & (matches.named_competitors | (competitors.count > 0)),
            competitors.count > 0,
        ),
        lambda row: (
            f"it prefers another hotel: {competitors.quote(row)}"
            if competitors.count[row]
            else "it names no other hotel of the city as better"
        ),
        "needs its text, and the name and city of the hotels",
    )
