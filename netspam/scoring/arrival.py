"""Judging new reviews from the few stored reviews around each, with the signals of a file."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from netspam.campaigns import Campaigns, Context, describe, find_on_arrival
from netspam.campaigns.search import TiedTable
from netspam.findings import Campaign, Reason
from netspam.methods import State
from netspam.methods.metapath import FittedLinks, joined, link_strengths, signatures_of
from netspam.scoring.arrival_table import Arrival, ArrivalTable, text_table
from netspam.scoring.combiner import Scorer
from netspam.scoring.history import History, Judgement, NewReview
from netspam.scoring.policy import DIRECTIONS, VERDICTS, direction_codes, label_code, verdict_codes
from netspam.scoring.reasons import MARKED_AS_SPAM
from netspam.scoring.recent_texts import RecentTexts
from netspam.scoring.results import SENTIMENTS, sentiment_codes, shown
from netspam.settings import DetectorSettings
from netspam.text.index_keys import IndexedTexts
from netspam.text.models import TextModels


class OnlineScorer:
    """A fitted model, ready to judge arrivals. No call changes the result of another."""

    def __init__(
        self,
        settings: DetectorSettings,
        text_models: TextModels,
        network: State,
        learned: State,
        columns: frozenset[str],
    ) -> None:
        self._settings, self._text_models = settings, text_models
        self._network, self._columns = network, columns
        self._recent = RecentTexts(text_models.lsa)
        self._links = FittedLinks(network)
        self._scorer = Scorer(learned, "arrival")

    def judge_all(
        self,
        new: Sequence[NewReview],
        histories: Sequence[History],
        texts: IndexedTexts | None = None,
    ) -> list[Judgement]:
        judged: dict[int, Judgement] = {}
        for table in self.tables(new, histories, texts):
            places = (arrival.place for arrival in table.arrivals)
            judged.update(zip(places, self._judge(table), strict=True))
        return [judged[place] for place in range(len(new))]

    def features(self, new: NewReview, history: History) -> ArrivalTable:
        """The table of one review, which is its first row."""
        return self.tables([new], [history])[0]

    def tables(
        self,
        new: Sequence[NewReview],
        histories: Sequence[History],
        texts: IndexedTexts | None = None,
    ) -> list[ArrivalTable]:
        """One for each set of columns, since those decide which signals are on. Mostly just one."""
        written = [one.review.text for one in new]
        texts = texts or IndexedTexts(written)
        own_words = text_table(new, texts, self._text_models)
        alike: defaultdict[frozenset[str], list[Arrival]] = defaultdict(list)
        for place, (one, history) in enumerate(zip(new, histories, strict=True)):
            arrival = Arrival.of(one, history, place)
            alike[self._columns | arrival.columns].append(arrival)
        labelled = self._settings.mode != "unsupervised"
        tables = [ArrivalTable(alike[key], own_words, key, labelled=labelled) for key in alike]
        earlier = {
            arrival.review.review_id: value
            for table in tables
            for arrival, value in zip(
                table.arrivals, _of_new(table, "earlier_by_author"), strict=True
            )
        }
        for table in tables:
            table.fill_in_authors(earlier)
            if table.has("text_words"):
                table.fill_in_texts(self._recent.facts(table.texts, written, texts.tokens))
        return tables

    def _judge(self, table: ArrivalTable) -> Iterator[Judgement]:
        settings, new, tied = self._settings, table.new_rows, table.tied_neighbourhoods()
        context = Context(
            len(table.corpus), table.corpus.available, None, new, table.complete_since
        )
        campaigns = find_on_arrival(table, context, list(tied.values()))
        opinion = self._scorer.opinion(table, campaigns, new)
        labels = np.array([label_code(arrival.review.label) for arrival in table.arrivals])
        verdicts = verdict_codes(opinion.suspicion, labels, settings)
        high = np.flatnonzero(opinion.suspicion >= settings.suspect_threshold)
        reasons = dict(zip(high.tolist(), opinion.explain(high), strict=True)) if len(high) else {}
        directions = direction_codes(table, new) if verdicts.any() else verdicts
        spamicity, listed = self._spamicity(table, tied), _listed(table, campaigns)
        sentiments = sentiment_codes(table["sentiment_polarity"][new])
        strength, similarity = (shown(table[n][new]) for n in ("sentiment_strength", "similarity"))
        earlier, machine_written = (
            _of_new(table, n) for n in ("earlier_by_author", "machine_written")
        )
        for at, row in enumerate(new.tolist()):
            yield Judgement(
                score=float(opinion.suspicion[at]),
                verdict=VERDICTS[verdicts[at]],
                spamicity=spamicity[at],
                sentiment=SENTIMENTS[sentiments[at]],
                sentiment_strength=float(strength[at]),
                similarity=float(similarity[at]),
                reasons=[MARKED_AS_SPAM.copy()] * int(labels[at] == 1) + reasons.get(at, []),
                looks_like=DIRECTIONS[directions[at]] if verdicts[at] else None,
                earlier_by_author=int(earlier[at]) if earlier[at] >= 0 else None,
                campaigns=listed.get(row, []),
                machine_written=round(machine_written[at], 4),
                rating_weight=round(float(campaigns.rating_weight[row]), 4),
            )

    def _spamicity(self, table: ArrivalTable, tied: dict[int, TiedTable]) -> list[float]:
        network = self._network
        signatures = signatures_of(table, network["deviation"], network["levels"], table.new_rows)
        found = list(map(self._links.spamicity, signatures.tolist()))
        for at, (_, own) in tied.items():
            if table.arrivals[at].history.linked:
                own.network = network
                found[at] = float(joined(np.array([found[at]]), link_strengths(own))[0])
        return found


def _of_new(table: ArrivalTable, name: str) -> list[float]:
    return list(table[name][table.new_rows].tolist())


def _listed(table: ArrivalTable, campaigns: Campaigns) -> dict[int, list[tuple[Campaign, Reason]]]:
    """By the new review's row. A group lies within one neighbourhood, which that row starts."""
    found: dict[int, list[tuple[Campaign, Reason]]] = {}
    for each in campaigns.found:
        if each.listed:
            found.setdefault(int(each.rows.min()), []).append(
                (describe(table, each), each.reason())
            )
    return found
