"""The engine's names in plain words."""

KINDS = {
    "boost": "Boost",
    "bomb": "Review bomb",
    "surge": "Surge",
    "launch": "Seeded launch",
    "copy": "Copied text",
    "ring": "Ring",
    "pool": "Pool of accounts",
    "linked_accounts": "Linked accounts",
    "linked_to_spam": "Linked to known spam",
    "shared_contact": "Shared contact",
    "insider": "Insider",
    "insider_attack": "Rival's insider",
    "flood": "Flood by one author",
    "spree": "Spree by one author",
    "advert": "Advert",
    "model_answer": "A model's answer",
    "template": "Unfilled template",
    "gibberish": "Gibberish",
    "machine_wording": "Wording like a model's",
    "machine_written_run": "Run of model-written reviews",
}
"""By the code of a campaign or of a reason."""
_ALERTS = {"boost": "rush of praise", "bomb": "rush of complaints", "surge": "rush of reviews"}
FEATURES = {
    "bst": "Author posts in bursts",
    "nr": "Author rates low",
    "etf": "Among the first reviews",
    "dev": "Far from the mean rating",
    "acs": "Author's texts are alike",
    "mcs": "Author repeats a text",
    "pp1": "Addresses the reader",
    "res": "Exclamations",
    "mailbox": "Shared mailbox",
    "card": "Shared card",
    "booking": "Shared booking",
    "device": "Shared device",
    "ip": "Shared network",
    "network": "Shared wider network",
}
CRITERIA = {
    "pps": "The share of reviews that are positive and their author's only one",
    "cps": "How closely such reviews follow one another",
    "rps": "How promptly such reviews follow negative ones",
    "rwr": "Stars lost when authors count by their number of reviews",
    "cwr": "Stars lost when authors count by their contributions",
    "tr": "Stars lost without the best fifth of the ratings",
    "ss": "Stars gained from the first half of the period to the second",
    "prld": "How far positive reviews stray from the usual length, in characters",
}


def kind_name(code: str) -> str:
    """A kind that is not listed, such as one that a site has added, goes by its code."""
    return KINDS.get(code) or code.replace("_", " ").capitalize()


def alert_name(code: str) -> str:
    """In words that do not accuse, since an alert may be honest."""
    return f"Alert: {_ALERTS.get(code) or kind_name(code).lower()}"
