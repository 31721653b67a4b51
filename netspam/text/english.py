"""The English lexicon: VADER's (Hutto and Gilbert 2014), and review words that it lacks."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from netspam.errors import NetSpamError

# On VADER's scale of -4 to 4. These weights are model-labelled.
_REVIEW_WORDS = {
    -2.5: """filthy filth moldy mouldy mold mould mildew roach roaches cockroach cockroaches bedbug
        bedbugs infested inedible unusable unsanitary ripoff appalling atrocious abysmal dreadful
        garbage junk unhelpful defective""",
    -1.5: """noisy smelly stained stains musty dingy shabby grimy cramped overpriced outdated
        rundown flimsy faulty stale soggy tasteless bland greasy undercooked overcooked lumpy
        unreliable unclean unresponsive inattentive mediocre leaky leaked leaking clogged
        overcrowded overcharged slow subpar 👎 😞 😠 😡 🤮 🤢 💩 😤 🙁""",
    1.5: """quiet spacious cozy cosy comfy convenient affordable sturdy durable reliable tasty tidy
        attentive welcoming accommodating knowledgeable roomy refreshing 👍 👌 👏 😀
        😃 😁 😊 🙂 😍 🥰 😋 ❤ 💯""",
    2.5: "spotless immaculate impeccable stunning superbly exceptional phenomenal",
}


@cache
def english_weights() -> dict[str, float]:
    # Located, not imported: only the package's data file is of use here.
    package = find_spec("vaderSentiment")
    if package is None or not package.submodule_search_locations:
        raise NetSpamError("the vaderSentiment package is missing: pip install vaderSentiment")
    path = Path(package.submodule_search_locations[0]) / "vader_lexicon.txt"
    entries = (line.split("\t") for line in path.read_text(encoding="utf-8").splitlines())
    added = {word: weight for weight, words in _REVIEW_WORDS.items() for word in words.split()}
    return added | {
        word: float(weight)
        for word, weight, *_ in entries
        if len(word) > 1 and word.islower() and word.replace("'", "").isalpha()
    }
