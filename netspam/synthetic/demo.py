"""The demo's synthetic site: the usual attacks, and a few cases that are written out in full."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from random import Random

import pandas as pd

from netspam.synthetic.attacks import Attack
from netspam.synthetic.demo_writer import reworded
from netspam.synthetic.identifiers import with_puppets
from netspam.synthetic.world import END, SyntheticData, generate

APPEALED, REPORTED = "synthetic-appealed-1", "synthetic-reported-1"
APPEAL = (
    "I did stay there, in room 214, and I can send the invoice. I made an account only to thank "
    "the night porter, and I have nothing to do with the hotel."
)
REPORT = "This is unfair to us. The boiler was repaired the next morning."

Written = Sequence[tuple[int, str]]
"""Each review's stars and text."""

# An honest guest whose first review falls into a boost, and is hidden with it.
_BYSTANDER: Written = (
    (
        5,
        "My flight was diverted and I turned up at two in the morning without a booking. The night "
        "porter found me a room and made me a cheese toastie. I won't forget it.",
    ),
)
_COMPLAINT: Written = (
    (
        2,
        "No hot water on either evening, and nobody told us until we asked. The room itself was "
        "fine, but I would have expected something off the bill.",
    ),
)
_ADVERTS: Written = (
    (
        5,
        "Nice rooms and a good breakfast, but don't pay the full rate. I got 40% off at "
        "www.cheap-stays.example.com with promo code STAY40, or message them on WhatsApp "
        "+1 202 555 0143.",
    ),
    (
        4,
        "Comfortable stay, close to the centre. For airport transfers and day tours contact me on "
        "WhatsApp +1 202 555 0143, best prices, book now at www.city-rides.example.net",
    ),
)
# A marathon fills the hotel, and its runners all write in the same few days.
_RUSH: Written = (
    (5, "They opened breakfast at half past five for the runners. Porridge, bananas, the lot."),
    (4, "Ten minutes on foot to the start line. Room was small, but I only came to sleep."),
    (5, "Late checkout at no charge so that I could shower after the race. Thank you!"),
    (4, "Packed for the marathon and the lifts couldn't cope. Otherwise no complaints."),
    (5, "Our whole club stayed here. The kitchen put on a pasta night for thirty of us."),
    (3, "Prices double on race weekend and the room was nothing special. Handy, though."),
    (5, "Reception had bags of ice waiting when we limped back in. Somebody here runs."),
    (4, "Came to cheer my daughter on. You can see kilometre 38 from the terrace."),
    (5, "First marathon, very nervous, slept like a stone. Blackout curtains that work."),
    (4, "Road closures made the taxi a puzzle, but the desk had emailed a map beforehand."),
    (5, "Forgot my safety pins and the receptionist had a jar of them. Booked for next year."),
    (4, "Good firm bed and a proper bath, which my legs appreciated on Sunday night."),
    (5, "They stored our bags all day and let us use the changing rooms afterwards."),
    (4, "Busy, cheerful, a bit loud in the corridor at six. That's race day for you."),
    (5, "A handwritten good luck card on the pillow. Small thing, but it made my weekend."),
    (4, "Two stops from the expo where you pick up your number. Coffee could be better."),
    (5, "I didn't finish, sadly, and the staff were kinder about it than my own brother."),
    (4, "Shared a triple with two teammates. Enough towels and sockets for everyone."),
)


def demo_data(now: datetime = END) -> SyntheticData:
    """Boosts, a bomb, copies, a ring, puppets on one device, adverts, and three honest cases.

    The history ends in the week before `now`: it moves by whole weeks, and so keeps its weekdays.
    """
    end = now - (now - END) % timedelta(weeks=1)
    site = generate(attacks=("boost", "bomb", "copy", "ring", "boost"), end=end)
    data = with_puppets(reworded(site))
    reviews, boost = data.reviews, data.attacks[0]
    attacked = [product for attack in data.attacks for product in attack.product_ids]
    spared = reviews[~reviews["product_id"].isin(attacked)]
    plain, other, *_ = spared.groupby("product_id")["rating"].mean().sort_values().index
    last = reviews["posted_at"].max()
    in_boost = reviews.loc[reviews["review_id"].isin(boost.review_ids), "posted_at"].median()

    def written(case: str, product_id: str, start: pd.Timestamp, texts: Written) -> pd.DataFrame:
        rows = [
            {
                "review_id": f"synthetic-{case}-{n}",
                "reviewer_id": f"guest-{Random(case).randrange(2000, 9000) + 7 * n}",
                "product_id": product_id,
                "rating": float(stars),
                "rating_scale": "1-5",
                "posted_at": start + pd.Timedelta(hours=5 * n),
                "text": text,
            }
            for n, (stars, text) in enumerate(texts, 1)
        ]
        return pd.DataFrame(rows).merge(data.hotels)

    adverts = written("advert", other, last - pd.Timedelta(days=9), _ADVERTS)
    added = [
        adverts,
        written("rush", plain, last - pd.Timedelta(days=45), _RUSH),
        written("appealed", boost.product_ids[0], in_boost, _BYSTANDER),
        written("reported", other, last - pd.Timedelta(days=20), _COMPLAINT),
    ]
    every = pd.concat([reviews, *added]).sort_values("posted_at", kind="stable", ignore_index=True)
    advert = Attack("advert", (other,), tuple(adverts["review_id"]))
    return SyntheticData(data.hotels, every, (*data.attacks, advert))
