"""The engine's names in plain words."""

CAMPAIGNS = {
    "boost": "Boost",
    "bomb": "Review bomb",
    "copy": "Copied text",
    "ring": "Ring",
    "linked_accounts": "Linked accounts",
}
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
