"""Texts that are no reviews: adverts and scams, a model's answers, templates and gibberish."""

import numpy as np

from netspam.campaigns.finding import HEAVIEST, Evidence, Finding, Step
from netspam.campaigns.registry import Context, Kind
from netspam.signals import FeatureTable, Scope
from netspam.signals.content import titled_texts
from netspam.text import content
from netspam.text.tokens import tokenize


class Content(Kind):
    codes = (content.ADVERT, content.MODEL_ANSWER, content.TEMPLATE, content.GIBBERISH)
    evidence = Evidence.CONTENT
    scope = Scope.REVIEW
    needs = ("content_points",)

    def find(self, features: FeatureTable, context: Context) -> list[Finding]:
        rows = np.flatnonzero(features["content_points"] > 0).tolist()
        if not rows:
            return []
        # Read again for their reasons: a cluster keeps only numbers between its stages.
        texts = titled_texts(features, rows)
        spam = content.read_content(tokenize(texts), texts).spam
        return [
            Finding(
                code,
                Evidence.CONTENT,
                Step.SPAM if points >= content.CONCLUSIVE_POINTS else Step.SUSPECT,
                np.array([rows[at]]),
                round(min(points, HEAVIEST), 2),
                message,
                group=False,
            )
            for at, (code, points, message) in sorted(spam.items())
        ]
