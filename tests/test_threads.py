import threading
import time

import pandas as pd
import pytest

import netspam
from netspam import threads
from netspam.synthetic import bulk_reviews
from netspam.text import tokens


@pytest.fixture
def use(monkeypatch):
    return lambda count: monkeypatch.setenv("OMP_NUM_THREADS", str(count))


def test_any_number_of_threads_gives_the_same_results_and_model(use, monkeypatch):
    monkeypatch.setattr(tokens, "_BATCH_BYTES", 50_000)
    monkeypatch.setattr(tokens, "_BATCH_TOKENS", 10_000)
    reviews = bulk_reviews(2500, text=True, products=4)
    reviews.loc[::400, ["text", "rating"]] = [reviews["text"].max(), 5]
    reviews.loc[7::500, "text"] = "Subscribe to my channel, or call +44 7700 900123"
    found = []
    for count in (1, 2, 5):
        use(count)
        detector = netspam.SpamDetector()
        assessment = detector.fit_assess(reviews)
        found.append((assessment.results, detector.to_bytes(), assessment.campaigns))
    assert detector.fitted.text_models.lsa is not None
    assert "copy" in {campaign.kind for campaign in assessment.campaigns}
    assert "advert" in {why["code"] for row in found[0][0]["reasons"] for why in row}
    for results, *others in found[1:]:
        pd.testing.assert_frame_equal(results, found[0][0], check_exact=True)
        assert tuple(others) == found[0][1:]


@pytest.mark.parametrize("count", [1, 3])
def test_nested_work_keeps_its_order_and_fills_just_the_threads_allowed(use, count):
    use(count)
    busy, most = set(), []

    def work(item):
        busy.add(threading.get_ident())
        time.sleep(0.005)
        most.append(len(busy))
        busy.remove(threading.get_ident())
        return item

    found = threads.each(lambda outer: threads.each(work, range(outer)), range(8))
    assert found == [list(range(outer)) for outer in range(8)]
    assert max(most) == count


def test_an_error_stops_the_rest_and_frees_the_threads(use):
    use(2)
    seen = []
    with pytest.raises(ZeroDivisionError):
        threads.each(lambda n: seen.append(1 / (n - 3)) or time.sleep(0.001), range(10_000))
    assert len(seen) < 5000
    meeting = threading.Barrier(2, timeout=30)
    assert sorted(threads.each(lambda _: meeting.wait(), range(2))) == [0, 1]


@pytest.mark.parametrize(("setting", "wanted"), [("", 1), ("many", 1), ("3,2", 3), ("99", 8)])
def test_the_count_follows_the_setting_or_else_the_cores_allowed(use, monkeypatch, setting, wanted):
    use(setting)
    # joblib takes the least of this, the affinity and a container's quota.
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    monkeypatch.setattr(threads, "_cores", threads._cores.__wrapped__)
    assert threads.thread_count() == wanted


def test_a_dask_task_starts_no_threads(use):
    distributed = pytest.importorskip("distributed")
    use(4)
    options = {"processes": False, "n_workers": 1, "protocol": "tcp", "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(dashboard_address="127.0.0.1:0", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert client.submit(threads.thread_count).result() == 1
        assert threads.thread_count() == 4
