"""What `netspam score` reports, on one machine and on a cluster."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING

from netspam.cli.console import say
from netspam.findings import Campaign

if TYPE_CHECKING:
    from netspam.scoring.detector import SpamDetector

_SHOWN = 5
_HEADINGS = {"hide": "Campaigns", "alert": "Alerts, whose reviews stay visible"}


def summarise(detector: "SpamDetector", verdicts: list[int], signals_off: dict[str, str]) -> None:
    from netspam.scoring.policy import VERDICTS

    labels = f", {detector.fitted.labels:,} labels" if detector.fitted.labels else ""
    say(f"Method: {detector.settings.method} ({detector.mode_}{labels})")
    say("Verdicts: " + ", ".join(f"{n:,} {v}" for v, n in zip(VERDICTS, verdicts, strict=True)))
    weights = (
        f"{name} {'off' if name.lower() in signals_off else f'{weight:.3g}'}"
        for name, weight in detector.weights_.items()
    )
    say("Feature weights: " + ", ".join(weights))
    by_cause = defaultdict(list)
    for name, cause in signals_off.items():
        by_cause[cause].append(name)
    if by_cause:
        say("Signals switched off:")
    for cause, names in sorted(by_cause.items(), key=lambda entry: -len(entry[1])):
        more = f" and {len(names) - _SHOWN} more" if len(names) > _SHOWN else ""
        line = f"{cause}: {', '.join(names[:_SHOWN])}{more}"
        say(textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    "))


def summarise_campaigns(largest_first: Sequence[Campaign]) -> None:
    for action, heading in _HEADINGS.items():
        own = [campaign for campaign in largest_first if campaign.action == action]
        counts = Counter(campaign.kind for campaign in own)
        if ranked := sorted(counts.items(), key=lambda entry: (-entry[1], entry[0])):
            say(f"{heading}: " + ", ".join(f"{count:,} {kind}" for kind, count in ranked))
        for campaign in own[:_SHOWN]:
            say(f"  {campaign.kind} on {campaign.product_ids[0][:60]!r}: {campaign.message}")


def write_campaigns(campaigns: Sequence[Campaign], path: Path) -> None:
    import pandas as pd

    from netspam.reading.writing import write_table

    rows = [asdict(campaign) for campaign in campaigns]
    found = pd.DataFrame(rows, columns=[field.name for field in fields(Campaign)])
    lists = {name: found[name].map(list) for name in ("review_ids", "product_ids")}
    write_table(found.assign(**lists), path)
