from netspam.service import reviews
from tests.dashboard.scenes import address_of, follow, post, words_of
from tests.service.steps import run_jobs

FILE = b"""id,hotel,stars,date,comment,reply,<b>x</b>
a,Inn,5,01/02/2025,Lovely room.,Thank you.,<script>1</script>
b,Inn,many,03/04/2025,Cold soup.,Sorry.,2
c,Inn,3,05/06/2025,Fine.,Thanks.,3
"""


def upload(client, content=FILE, **fields):
    return post(client, "/import", files={"file": ("<i>my</i>.csv", content)}, **fields)


def test_a_draft_waits_until_its_mapping_is_corrected(empty):
    service, draft = empty.app.state.service, upload(empty)
    assert "“Date order: dmy”" in words_of(draft) and "--date-order" not in draft.text
    assert "<script>1" not in draft.text and "<b>" not in draft.text and "<i>" not in draft.text
    assert "Date order: dmy" in post(empty, address_of(draft), start="yes").text
    choices = {"date_order": "mdy", "column.text": "=reply"}
    checked = post(empty, address_of(draft), **choices)
    assert 'role="alert"' not in checked.text and 'value="=reply" selected' in checked.text
    assert "<progress" in post(empty, address_of(draft), start="yes", **choices).text
    run_jobs(service)
    done = empty.get(address_of(draft))
    assert "3 rows read, 2 reviews added" in words_of(done)
    stored = reviews.get(service, review_id="a")
    assert (stored.text, stored.posted_at.month) == ("Thank you.", 1)
    assert "Cold soup." in empty.get(follow(done, r'href="(/import/rejects[^"]*)"')).text
    results = empty.get(follow(done, r'href="(/import/results[^"]*)"')).text.splitlines()
    assert len(results) == 3 and "verdict" in results[0]
    assert "Done" in words_of(empty.get("/import"))


def test_a_column_can_be_left_out(empty):
    post(empty, address_of(upload(empty)), start="yes", **{"column.posted_at": "="})
    run_jobs(empty.app.state.service)
    assert reviews.get(empty.app.state.service, review_id="a").posted_at is None


def test_a_bad_option_keeps_the_form(client):
    shown = post(client, address_of(upload(client)), start="yes", rating_scale="ten")
    assert "LOW-HIGH" in shown.text and 'value="ten"' in shown.text


def test_a_file_that_is_no_use_says_why(client):
    assert "The file is empty" in upload(client, b"").text
    assert "Choose a file first" in post(client, "/import").text
    assert 'role="alert"' in upload(client, bytes(range(256)) * 20).text


def test_an_upload_may_be_larger_than_other_bodies(client):
    client.app.state.settings.max_body_bytes = 1024
    assert "The first rows" in upload(client, b"text\n" + b"A fine room.\n" * 500).text
    assert post(client, "/model/train", padding="x" * 2000).status_code == 413
