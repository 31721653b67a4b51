"""The text models that a detector carries."""

FIT_SAMPLE = 20_000


class TextModels:
    """Blank: the English lexicon and no LSA."""
