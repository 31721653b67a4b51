"""Synthetic rows under the headers of real exports."""

import pytest

from netspam import InputError
from netspam.reading import ReadOptions, preview

ROWS = range(12)
CELLS = {
    "review_id": [f"R{n}" for n in ROWS],
    "reviewer_id": [f"U{n}" for n in ROWS],
    "product_id": [f"P{n // 4}" for n in ROWS],
    "rating": [1 + n % 5 for n in ROWS],
    "posted_at": [f"2024-03-{n + 10}" for n in ROWS],
    "text": [f"We stayed for {n} nights and slept well" for n in ROWS],
    "title": [f"Stay {n}" for n in ROWS],
    "name": [("Aurora", "Boreal", "Cedro")[n // 4] for n in ROWS],
    "city": [("Porto", "Lyon", "Graz")[n // 4] for n in ROWS],
    "verified": ["Y", "N"] * 6,
    "helpful_votes": list(ROWS),
    "reviewer_review_count": list(ROWS),
    # Decoys, which no field may take.
    "person": [f"Person {n}" for n in ROWS],
    "home": [f"Town {n}" for n in ROWS],
    "mean": [(4.0, 3.5, 4.5)[n // 4] for n in ROWS],
    "ago": [f"{n} weeks ago" for n in ROWS],
    "later": ["2025-01-01"] * 12,
    "link": [f"https://example.org/{n}" for n in ROWS],
    "share": [n / 20 for n in ROWS],
    "zero": [0] * 12,
}
EXPORTS = {
    "amazon 2014": "reviewerID=reviewer_id,asin=product_id,reviewerName=person,reviewText=text,"
    "overall=rating,summary=title,unixReviewTime=posted_at,reviewTime=later",
    "amazon 2023": "rating=rating,title=title,text=text,asin=link,parent_asin=product_id,"
    "user_id=reviewer_id,timestamp=posted_at,verified_purchase=verified,helpful_vote=helpful_votes",
    "amazon aws": "customer_id=reviewer_id,review_id=review_id,product_id=product_id,"
    "product_parent=link,product_title=name,star_rating=rating,helpful_votes=helpful_votes,"
    "verified_purchase=verified,review_headline=title,review_body=text,review_date=posted_at",
    "amazon food": "Id=review_id,ProductId=product_id,UserId=reviewer_id,ProfileName=person,"
    "HelpfulnessNumerator=helpful_votes,Score=rating,Time=posted_at,Summary=title,Text=text",
    "yelp joined": "review_id=review_id,user_id=reviewer_id,business_id=product_id,name=name,"
    "stars=mean,review_stars=rating,date=posted_at,text=text,useful=helpful_votes",
    "yelp merged by pandas": "business_id=product_id,stars_x=mean,stars_y=rating,text=text",
    "tripadvisor": "id=review_id,publishedDate=posted_at,travelDate=later,rating=rating,text=text,"
    "title=title,user/userId=reviewer_id,user/name=person,placeInfo/id=product_id,"
    "placeInfo/name=name,placeInfo/rating=mean,ownerResponse/text=home",
    "booking": "hotel_name=name,reviewed_by=reviewer_id,reviewed_at=posted_at,avg_rating=mean,"
    "rating=rating,review_title=title,review_text=text,hotel_url=link,nationality=home",
    "apify maps": "title=name,totalScore=mean,placeId=product_id,city=city,name=person,"
    "reviewerId=reviewer_id,reviewId=review_id,stars=rating,publishAt=ago,text=text,"
    "publishedAtDate=posted_at,reviewerNumberOfReviews=reviewer_review_count",
    "apify maps, short": "title=name,name=reviewer_id,stars=rating,text=text,reviewUrl=link",
    "outscraper": "name=name,place_id=product_id,rating=mean,reviews=zero,author_title=person,"
    "author_id=reviewer_id,review_text=text,review_rating=rating,review_datetime_utc=posted_at",
    "trustpilot": "Review Id=review_id,Review Created (UTC)=posted_at,Review Username=person,"
    "Review User Id=reviewer_id,Review Title=title,Review Content=text,Review Stars=rating",
    "datafiniti": "id=product_id,dateAdded=later,name=name,city=city,reviews.date=posted_at,"
    "reviews.rating=rating,reviews.text=text,reviews.title=title,reviews.userCity=home,"
    "reviews.username=reviewer_id",
    "woocommerce": "comment_ID=review_id,comment_post_ID=product_id,comment_author=person,"
    "comment_author_email=reviewer_id,comment_date=later,comment_date_gmt=posted_at,"
    "comment_content=text,user_id=zero,rating=rating,verified=verified",
    "judge.me": "title=title,body=text,rating=rating,review_date=posted_at,reviewer_name=person,"
    "reviewer_email=reviewer_id,product_id=product_id,reply=home,reply_date=later,location=home",
    "shopify": "product_handle=product_id,rating=rating,title=title,author=reviewer_id,body=text,"
    "created_at=posted_at,replied_at=later",
    "yotpo": "Review ID=review_id,Review Score=rating,Review Title=title,Review Content=text,"
    "Product ID=product_id,Product Title=name,Display Name=reviewer_id,Date=posted_at",
    "schema.org": "itemReviewed.name=name,author.name=reviewer_id,name=title,reviewBody=text,"
    "reviewRating.ratingValue=rating,datePublished=posted_at",
    "portuguese": "Nome do Hotel=name,Cidade=city,Usuário=reviewer_id,Avaliação=rating,"
    "Comentário=text,Título=title,Data=posted_at",
    "french": "Hôtel=name,Ville=city,Auteur=reviewer_id,Note=rating,Avis=text,Date=posted_at",
    "german": "Hotel=name,Name=reviewer_id,Ort=home,Bewertung=text,Sterne=rating,Datum=posted_at",
    "spanish": "Producto=product_id,Usuario=reviewer_id,Puntuación=rating,Reseña=text,"
    "Fecha=posted_at",
    "a survey": "Property=name,Guest Comments=text,Guest Stars=rating,Date Submitted=posted_at",
    "an average named rating": "hotel=name,rating=mean,score=rating,review=text",
    "a person named name": "product_id=product_id,name=reviewer_id,rating=rating,comment=text",
    "a place named name": "name=name,author=reviewer_id,rating=rating,comment=text",
    "notes are no rating": "text=text,note=person,score=share",
}


@pytest.mark.parametrize("source", EXPORTS)
@pytest.mark.parametrize(("spell", "step"), [(str, 1), (lambda h: h.upper().replace("_", " "), -1)])
def test_exports(read, source, spell, step):
    pairs = (pair.split("=") for pair in EXPORTS[source].split(",")[::step])
    kinds = {spell(header): kind for header, kind in pairs}
    fields = list(CELLS)[: list(CELLS).index("person")]
    reading = read({header: CELLS[kind] for header, kind in kinds.items()})
    expected = {kind: header for header, kind in kinds.items() if kind in fields}
    if "email" in expected.get("reviewer_id", "").lower():
        expected["email"] = expected["reviewer_id"]
    assert reading.mapping == expected
    assert len(reading.table) == len(ROWS)


def test_bookings_two_answers_are_one_text(read):
    reading = read(
        "Hotel_Name,Average_Score,Negative_Review,Positive_Review,Reviewer_Score\n"
        "Aurora,8.1, Noisy , Central ,6.3\n"
        "Aurora,8.1,No Negative,Lovely,9.6\n"
    )
    assert list(reading.table.text) == ["Central\nNoisy", "Lovely"]
    assert list(reading.table.rating) == [6.3, 9.6]


def test_one_name_at_two_addresses_is_two_products(read):
    header, first = "name,address,text\n", "Sun Inn,1 Elm St,Fine\n"
    both = read(header + first + "Sun Inn,2 Oak St,Good\n").table.product_id
    assert list(both) == ["Sun Inn, 1 Elm St", "Sun Inn, 2 Oak St"]
    assert read(header + first).table.product_id[0] == both[0]


def test_an_average_alone_is_left_out(read):
    reading = read({"hotel": CELLS["name"], "rating": [4.3] * 12, "text": CELLS["text"]})
    assert "rating" not in reading.mapping


@pytest.mark.parametrize(
    ("columns", "field", "header"),
    [
        ({"stars": [1, 5, 3], "score": [4, 2, 5]}, "rating", "stars"),
        ({"comment": ["Nice room"], "review": ["Good food"]}, "text", "review"),
        ({"name": ["Rosa", "Rosa", "Lua", "Lua"], "text": "abcd"}, "reviewer_id", "name"),
    ],
)
def test_true_ambiguity_names_the_flag(read, columns, field, header):
    with pytest.raises(InputError, match=f'--column "{field}={header}"'):
        read(columns)
    assert read(columns, columns={field: header}).mapping[field] == header


def test_unknown_headers_are_listed_and_can_be_named(read):
    with pytest.raises(InputError, match=r"'Wer', 'Was'.*--column text="):
        read("Wer,Was\nann,spam\n")
    with pytest.raises(InputError, match="no column 'Wo'"):
        read("Wer,Was\nann,Gut\n", columns={"text": "Wo"})
    assert read("Wer,Was\nann,Gut\n", columns={"text": "was"}).table.text.item() == "Gut"


def test_a_file_without_a_header_takes_column_numbers(read):
    table = read("u1,p1,5\nu2,p1,3\n", columns={"reviewer_id": "1", "rating": "3"}).table
    assert table[["reviewer_id", "rating"]].to_numpy().tolist() == [["u1", 5], ["u2", 3]]


def test_a_preview_shows_the_problem_and_its_cure(tmp_path):
    (path := tmp_path / "upload").write_text("user,stars,score\na,1,4\nb,5,2\n")
    seen = preview(path)
    assert seen.rows == [["a", "1", "4"], ["b", "5", "2"]]
    assert seen.mapping == {"reviewer_id": "user"}
    assert "could be the review's rating" in seen.problem
    assert preview(path, ReadOptions({"rating": "stars"})).problem is None


@pytest.mark.parametrize(
    ("name", "reviews", "products", "scale"),
    [
        ("amazon_2014_instruments.json.gz", 10_261, 900, "1-5"),
        ("amazon_2018_fashion.json.gz", 3_088, 31, "1-5"),
        ("amazon_2023.jsonl", 300, 273, "1-5"),
        ("booking_scrape.csv", 400, 1, "1-10"),
        ("datafiniti_hotels.csv", 1_627, 46, "1-5"),
        ("restaurants_de.csv", 458, 10, "1-5"),
        ("tripadvisor_api.csv", 265, 63, "1-5"),
        ("yelp_open.json", 300, 1, "1-5"),
    ],
)
def test_real_exports(read, data_dir, name, reviews, products, scale):
    reading = read((data_dir / "exports" / name).read_bytes())
    assert {"reviewer_id", "rating", "posted_at", "text"} <= reading.mapping.keys()
    assert (len(reading.table), reading.table.product_id.nunique()) == (reviews, products)
    assert (str(reading.rating_scale), len(reading.rejects)) == (scale, 0)


@pytest.mark.parametrize("address", ["", "no+road"])
def test_the_country_is_read_beside_an_address_that_is_left_out_or_joined(read, address):
    cells = {"hotel": "AA", "text": "ab", "city": "XX", "country": "PP", "no": "11", "road": "EE"}
    assert read(cells, columns={"address": address}).mapping["country"] == "country"
