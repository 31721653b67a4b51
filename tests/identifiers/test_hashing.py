import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netspam.identifiers import IDENTIFIERS, Hasher
from netspam.identifiers.links import LINKS, keys_of
from tests.identifiers.cases import RAW

HASHER = Hasher("one secret")


@pytest.mark.parametrize(
    ("field", "one", "other"),
    [
        ("email", "Ann.Lee+spa@GoogleMail.com", "annlee@gmail.com"),
        ("email", "Ann <ANN+1@example.com>", " ann@example.com"),
        ("ip", "2001:db8:1:2::1", "[2001:DB8:1:2:ffff::9]:443"),
        ("ip", "::ffff:192.0.2.9", "192.0.2.9:8080"),
        ("ip", "10.0.0.1, 198.051.100.007", "198.51.100.7"),
        ("ip", "3405803783", "203.0.113.7"),
        ("device_id", "{6F9619FF-8B86-D011-B42D-00C04FC964FF}", "6f9619ff8b86d011b42d00c04fc964ff"),
    ],
)
def test_spellings_of_one_value_link(field, one, other):
    assert HASHER.hash(field, one) == HASHER.hash(field, other) is not None


@pytest.mark.parametrize(
    ("field", "one", "other"),
    [
        ("email", "ann.lee@example.com", "annlee@example.com"),
        ("ip", "2001:db8:1:2::1", "2001:db8:1:3::1"),
        ("payment_id", "fp_aB", "fp_Ab"),
    ],
)
def test_other_values_do_not(field, one, other):
    assert len({HASHER.hash(field, one), HASHER.hash(field, other), None}) == 3


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("ip", "10.1.2.3|192.168.0.1|172.20.0.1|100.64.0.1|127.0.0.1|0.0.0.0|::1|::|fe80::1"),
        ("ip", "fd00::1|::ffff:10.0.0.1|255.255.255.255|unknown|203.0.113|203.0.113.xxx|\0"),
        ("email", "noreply@example.com|no-email@example.com|a***@example.com|ann|n/a|@"),
        ("device_id", "00000000-0000-0000-0000-000000000000|N/A|null|undefined|-|0|-1| "),
        ("payment_id", "**** **** **** 4242|VISA ****4242|cash|xxxx"),
    ],
)
def test_private_and_placeholder_values_link_nothing(field, values):
    assert {HASHER.hash(field, value) for value in values.split("|")} == {None}


def test_neighbouring_addresses_share_only_the_wider_network():
    own, wider = (link for link in LINKS if link.field == "ip")
    one, near, far = (HASHER.hash("ip", ip) for ip in ("192.0.2.1", "192.0.2.2", "203.0.113.1"))
    assert one[own.digits] != near[own.digits]
    assert one[wider.digits] == near[wider.digits] != far[wider.digits]


@pytest.mark.parametrize("link", LINKS, ids=lambda link: link.name)
def test_keys_are_the_same_for_raw_and_hashed_values(link):
    raw = RAW[link.field]
    hashed = Hasher().hash(link.field, raw)
    key = int.from_bytes(bytes.fromhex(hashed[link.digits]), "little", signed=True)

    def keys(*values):
        column = pa.array([None, *values], pa.large_string())[1:]
        return keys_of({link.field: column})[link.name].tolist()

    assert keys(hashed, None, hashed) == keys(raw, "unknown", hashed) == [key, 0, key]
    assert keys(hashed) == [key] and keys(None) == [0] and keys() == []
    assert keys(f"{hashed}\n") != [key], "only a whole hash stands as it is"


def test_hashes_depend_on_the_secret_and_the_field():
    assert all(HASHER.hash(f, v)[-16:] != Hasher("two").hash(f, v)[-16:] for f, v in RAW.items())
    assert HASHER.hash("device_id", "a17") != HASHER.hash("booking_id", "a17")


def test_the_recipe_stays_as_stores_hold_it():
    assert HASHER.hash("ip", RAW["ip"]) == "nsh1:6705:15c0a543d840f8e6:369ad412ae71cfb1"
    assert HASHER.hash("email", "x@sub.mailinator.com") == "nsh1:6705:34d684e9a482c2a9:t"


@given(st.sampled_from(IDENTIFIERS), st.text() | st.emails() | st.sampled_from(list(RAW.values())))
def test_a_hash_stays_as_it_is(field, value):
    hashed = HASHER.hash(field, value)
    assert Hasher("two").hash(field, hashed) == hashed
