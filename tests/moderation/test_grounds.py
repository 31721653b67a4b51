import numpy as np

import netspam
from netspam.service.moderation.grounds import grounds_of
from tests.sites import joined, reviews, steady


def test_an_alert_is_no_ground_for_hiding():
    frame = joined(steady(), reviews("x", "inn", [5, 5, 4] * 6, 303 + np.arange(18) % 4))
    last = netspam.score(frame, suspect_threshold=0.01).iloc[-1]
    assert "boost" in [reason["code"] for reason in last["reasons"]]
    assert grounds_of(last["reasons"]) == ["pattern"]
    assert grounds_of(netspam.score(frame.replace({"rating": {4: 5}}))["reasons"].iloc[-1]) == [
        "timing"
    ]
