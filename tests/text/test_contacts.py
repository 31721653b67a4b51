import pyarrow as pa
import pytest

from netspam.text.contact_search import contacts_in
from netspam.text.contacts import find_contacts, link_domains
from netspam.text.tokens import tokenize

FILLER = "The room was comfortable and the breakfast came on time every day. " * 6
SPELLINGS = {
    "phone:700900123": [
        "+44 7700 900123",
        "07700-900-123",
        "0 7 7 0 0 9 0 0 1 2 3",
        "zero seven seven double zero nine zero zero one two three",
        "077OO 9OO123",
        "０７７００９００１２３",
        "零七七零零九零零一二三",
        "wa.me/447700900123",
    ],
    "email:jodoe@gmail.com": [
        "Jo.Doe+x@gmail.com",
        "jodoe (at) gmail (dot) com",
        "jodoe at gmail dot com",
        "jodoe @ gmail . com",
    ],
    "link:cheap-rooms.com": [
        "https://deals.cheap-rooms.com/a?b=1",
        "cheap-rooms[.]com",
        "cheap-rooms dot com",
        "chеap-rооms.com",
        "cheap-rooms点com",
        '<a href="http://cheap-rooms.com">here</a>',
    ],
    "link:spam.com": ["w w w . s p a m . c o m", "spam\u200b.com"],
    "handle:joe_deals7": [
        "@joe_deals7",
        "Telegram: joe_deals7",
        "t.me/joe_deals7",
        "加微信joe_deals7",
    ],
}


@pytest.mark.parametrize(
    ("key", "written"), [(k, w) for k, each in SPELLINGS.items() for w in each]
)
def test_every_spelling_gives_one_key_in_short_and_long_texts(key, written):
    texts = [f"See {written} soon", None, f"{FILLER}See {written} soon. {FILLER}"]
    for batch in (texts, texts * 10):
        found = contacts_in(tokenize(batch), pa.array(batch, pa.large_string()))
        assert [[contact.key for contact in found[row]] for row in (0, 2)] == [[key], [key]]
        assert 1 not in found


@pytest.mark.parametrize(
    "text",
    [
        "We stayed 12.03.2019 - 15.03.2019 and in 2007, 2008 and 2009.",
        "It cost 1 250 000 000 rupiah, or $1234567890.",
        "Order number 112-5550123-4455 never came.",
        "Nice pool.Top marks.It was fine.Me too",
        "one two three four five six seven eight nine",
        "Check-in @10pm, the line was long and the signal weak.",
    ],
)
def test_dates_sums_references_and_missing_spaces_are_no_contacts(text):
    assert find_contacts(text) == []


def test_large_platforms_and_removed_addresses_link_nobody():
    found = find_contacts("booking.com, youtu.be/x, https://www.amazon.co.uk/x someone@example.org")
    assert len(found) >= 3 and {contact.key for contact in found} == {""}
    assert find_contacts("http://booking.top")[0].key == "link:booking.top"


def test_link_domains_go_down_to_the_owner_and_no_further():
    assert link_domains("http://a.shop.example.co.uk me.blogspot.com") == [
        "a.shop.example.co.uk",
        "shop.example.co.uk",
        "example.co.uk",
        "me.blogspot.com",
    ]
    assert link_domains(None) == []
