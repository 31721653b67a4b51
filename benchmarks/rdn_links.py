"""What links add to the relational dependency network, over the same learner without them.

    NETSPAM_DATA_DIR=... python -m benchmarks.rdn_links [SET ...]

Reviewers whose `fold` is under the percentage keep their labels; the rest are judged. Prints
Markdown: ROC AUC / average precision.
"""

import argparse

import pandas as pd
from sklearn.metrics import average_precision_score, roc_auc_score

from benchmarks.data import labelled, markdown
from netspam.corpus import Corpus
from netspam.methods.rdn import RelationalDependencyNetwork
from netspam.methods.rdn.links import KINDS, Link
from netspam.reviews import SPAM, review_table
from netspam.settings import DetectorSettings
from netspam.signals import FeatureTable

SETS = {"yelpchi": "YelpChi", "yelpnyc": "YelpNYC"}
PERCENTAGES = (0, 5, 70)
VARIANTS = {
    "No links": (),
    "Same reviewer": ("reviewer_link",),
    "Same product": ("product_link",),
    "Both": ("reviewer_link", "product_link"),
}


def following(codes: tuple[str, ...]) -> RelationalDependencyNetwork:
    class SomeLinks(RelationalDependencyNetwork):
        def links(self, features: FeatureTable) -> dict[str, Link]:
            links = super().links(features)
            return {name: links[name] for name in links if KINDS[name].code in codes}

    return SomeLinks(DetectorSettings())


def measure(frame: pd.DataFrame, percentage: int) -> list[str]:
    judged = (frame["fold"] >= percentage).to_numpy()
    truth = (frame["label"] == SPAM).to_numpy()[judged]
    features = FeatureTable(
        Corpus.from_table(review_table(frame.assign(label=frame["label"].mask(judged))))
    )
    cells = []
    for codes in VARIANTS.values():
        method = following(codes)
        scores = method.assess(method.fit(features), features).suspicion[judged]
        cells.append(
            f"{roc_auc_score(truth, scores):.3f} / {average_precision_score(truth, scores):.3f}"
        )
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sets", nargs="*", metavar="SET", help=f"default: {' '.join(SETS)}")
    names = parser.parse_args().sets or list(SETS)
    rows = []
    for name in names:
        frame = labelled(name)
        for percentage in PERCENTAGES:
            labels = f"{percentage}%" if percentage else "none"
            rows.append([SETS.get(name, name), labels, *measure(frame, percentage)])
    print(markdown(["Set", "Labels", *VARIANTS], rows))


if __name__ == "__main__":
    main()
