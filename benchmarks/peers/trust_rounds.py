"""Ten rounds of rgmining-rsd on the JSON rows of standard input. Prints the seconds as JSON."""

import json
import sys
import time
from functools import cache

from rsd import ReviewGraph

rows = json.load(sys.stdin)
started = time.perf_counter()
graph = ReviewGraph(theta=0.25)
reviewer, product = cache(graph.new_reviewer), cache(graph.new_product)
for author, item, stars, day in rows:
    graph.add_review(reviewer(author), product(item), (stars - 1) / 4, day)
for _ in range(10):
    graph.update()
print(json.dumps({"seconds": time.perf_counter() - started}))
