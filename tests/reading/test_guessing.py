"""Synthetic rows under headers that are on no list."""

import json

import pytest

from netspam import InputError, read_reviews
from netspam.reading.losses import NO_PRODUCT
from netspam.reviews import stars_of

ROWS = range(12)
STARS = [5, 4, 1, 5, 3, 4, 2, 5, 5, 4, 1, 3]
PEOPLE = [
    "Ann Lee",
    "Bo K.",
    "cy77",
    "Di Moss",
    "Ed",
    "Flo R",
    "gus_m",
    "Hal",
    "Ida P",
    "Jo",
    "Kit",
    "Lu",
]
CELLS = {
    "reviewer_id": PEOPLE,
    "product_id": [("Aurora", "Boreal", "Cedro")[n // 4] for n in ROWS],
    "rating": STARS,
    "posted_at": [f"2024-03-{n + 10}" for n in ROWS],
    "text": [f"We had it for {n + 2} weeks and it never let us down." for n in ROWS],
    "title": [f"Week {n}" for n in ROWS],
    # Decoys, which none of those fields may take.
    "sub": STARS[::-1],
    "votes": [0, 0, 1, 0, 3, 0, 2, 0, 0, 5, 1, 0],
    "nights": [1, 2, 1, 3, 1, 2, 1, 1, 4, 2, 1, 2],
    "row": [n + 1 for n in ROWS],
    "later": [f"2025-01-{n + 10}" for n in ROWS],
    "today": ["2025-02-01"] * 12,
    "answer": [
        f"Dear guest, thank you for your {n} kind words, and do come back to us." for n in ROWS
    ],
    "blurb": [
        f"A fine thing, which comes in {n // 4 + 2} sizes and lasts for years." for n in ROWS
    ],
    "country": ["Germany", "United States", "Peru"] * 4,
    "trip": ["Couple", "Business", "Family"] * 4,
    "yes": ["yes", "no", "yes"] * 4,
    "page": [f"https://example.org/{n % 3}" for n in ROWS],
    "flag": [1, 0, 1] * 4,
    "link": [f"https://example.org/{n}" for n in ROWS],
    "share": [n / 20 for n in ROWS],
    "hash": [f"{n:032x}" for n in ROWS],
    "email": [f"guest{n}@example.org" for n in ROWS],
    "ip": [f"192.0.2.{n}" for n in ROWS],
    "street": [f"flat {n}, 1{n} Old Mill Road, upon the river" for n in ROWS],
    "strasse": [f"Hauptstraße {n + 1}" for n in ROWS],
    "card": [f"4111 1111 1111 11{n + 10}" for n in ROWS],
    "paid": [f"paid with the Visa ending in 42{n + 10}" for n in ROWS],
    "phone": [f"+44 20 7946 00{n + 10}" for n in ROWS],
}
FIELDS = list(CELLS)[:6]
LAYOUTS = {
    "airline": "Airline Name=product_id,Overall_Rating=rating,Review_Title=title,Review=text,"
    "Review Date=posted_at,Type Of Traveller=trip,Date Flown=later,Seat Comfort=sub,"
    "Recommended=yes",
    "drugs": "drugName=product_id,condition=trip,review=text,rating=rating,date=posted_at,"
    "usefulCount=votes",
    "beer": "beer/name=product_id,review/aroma=sub,review/overall=rating,review/time=posted_at,"
    "review/profileName=reviewer_id,review/text=text",
    "theme parks": "Rating=rating,Year_Month=posted_at,Reviewer_Location=country,"
    "Review_Text=text,Branch=product_id",
    "courses": "reviews=text,reviewers=reviewer_id,date_reviews=posted_at,rating=rating,"
    "course_id=product_id",
    "films": "rotten_tomatoes_link=link,movie_title=product_id,critic_name=reviewer_id,"
    "top_critic=yes,review_score=rating,review_date=posted_at,review_content=text",
    "bazaarvoice": "ProductId=product_id,UserNickname=reviewer_id,Rating=rating,ReviewText=text,"
    "SubmissionTime=posted_at,LastModeratedTime=later,ClientResponses=answer",
    "feefo": "Feedback Date=posted_at,Customer Ref=reviewer_id,Product Search Code=product_id,"
    "Product Rating=rating,Product Feedback=text,Vendor Reply=answer",
    "magento": "entity_pk_value=row,sku=product_id,nickname=reviewer_id,detail=text,"
    "rating_summary=rating,created_at=posted_at",
    "agoda": "hotelId=product_id,reviewerInfo.displayMemberName=reviewer_id,rating=rating,"
    "reviewerInfo.countryName=country,reviewComments=text,responseText=answer,checkInDate=later,"
    "reviewDate=posted_at",
    "aliexpress": "productId=product_id,buyerName=reviewer_id,buyerEval=rating,"
    "buyerFeedback=text,evalDate=posted_at,upVoteCount=votes",
    "shopee": "itemid=product_id,author_username=reviewer_id,rating_star=rating,comment=text,"
    "ctime=posted_at",
    "a form": "Submitted on=posted_at,Your name=reviewer_id,"
    "Which branch did you visit?=product_id,How would you rate us overall?=rating,"
    "How would you rate the service?=sub,Is there anything else you would like to tell us?=text,"
    "Your e-mail=email",
    "sub-ratings": "Cleanliness Rating=sub,Overall Experience=rating,Nights=nights,text=text",
    "sub-ratings in brackets": "Rating (Service)=sub,Rating (Overall)=rating,text=text",
    "a reply in brackets": "Comment (owner)=answer,Comment=text,Date (reply)=later,Date=posted_at",
    "a reply beside an unknown text": "stars=rating,merchant_comment=answer,verbatim=text,"
    "scraped=later",
    "a description": "sku=product_id,product_description=blurb,stars=rating,remarks=text",
    "last resorts": "description=blurb,review_txt=text,date_of_stay=later,"
    "Submitted (UTC)=posted_at,star_count=rating",
    "a speaker": "rating=rating,variation=trip,verified_reviews=text,app_version=later",
    "polish": "Produkt=product_id,Autor opinii=reviewer_id,Ocena=rating,Treść=text,"
    "Data dodania=posted_at",
    "russian": "Товар=product_id,Автор=reviewer_id,Оценка=rating,Текст отзыва=text,"
    "Дата=posted_at,Ответ магазина=answer",
    "japanese": "商品名=product_id,投稿者=reviewer_id,総合評価=rating,レビュー本文=text,"
    "投稿日=posted_at",
    "dutch": "Bedrijf=product_id,Naam=reviewer_id,Cijfer=rating,Ervaring=text,"
    "Geplaatst=posted_at,Reactie=answer",
    "no word known": "aa=row,bb=product_id,cc=reviewer_id,dd=rating,ee=text,ff=posted_at,"
    "gg=votes,hh=answer,ii=country,jj=hash,kk=link,ll=share,mm=nights,nn=today",
    "private values": "aa=rating,bb=email,cc=ip,dd=street,ee=strasse,ff=card,gg=paid,hh=phone",
    "private values under inviting words": "stars=rating,user_ref=email,poster=ip,remarks=street,"
    "buyer_key=card,customer_notes=paid,writer=phone,who=strasse",
    "extras": "text=text,rating=rating,Reiseart=trip,Herkunft=country,xx=hash,yy=today,zz=PEOPLE",
}


def columns(layout):
    pairs = dict(pair.split("=") for pair in layout.split(","))
    return pairs, {header: CELLS.get(kind, PEOPLE) for header, kind in pairs.items()}


@pytest.mark.parametrize("source", LAYOUTS)
@pytest.mark.parametrize("step", [1, -1])
def test_layouts(read, source, step):
    kinds, cells = columns(",".join(LAYOUTS[source].split(",")[::step]))
    reading = read(cells)
    found = {field: header for field, header in reading.mapping.items() if field in FIELDS}
    assert found == {kind: header for header, kind in kinds.items() if kind in FIELDS}
    assert len(reading.table) == len(ROWS)


def warnings_of(reading):
    return [note for note in reading.notes if note.startswith("warning")]


@pytest.mark.parametrize(
    ("layout", "flag"),
    [
        ("text=text,aa=rating,bb=sub", "rating=aa"),
        ("text=text,Service Rating=sub", "rating=Service Rating"),
        ("text=text,order_date=later", "posted_at=order_date"),
        ("text=text,first_name=reviewer_id", "reviewer_id=first_name"),
        ("text=text,xx=reviewer_id", "reviewer_id=xx"),
        ("text=text,url=page", "product_id=url"),
        ("text=text,score=flag", "rating=score"),
        ("stars=rating,response=text", "text=response"),
    ],
)
def test_a_doubtful_column_is_named_with_its_flag(read, layout, flag):
    field, header = flag.split("=")
    reading = read(columns(layout)[1])
    assert field not in reading.mapping
    assert [f'--column "{flag}"' in note for note in warnings_of(reading)] == [True]
    for chosen in (header, ""):
        assert not warnings_of(read(columns(layout)[1], columns={field: chosen}))


def test_private_columns_are_not_even_suggested(read):
    assert not warnings_of(read(columns(LAYOUTS["private values"])[1]))


def test_scattered_words_might_be_products(read):
    reading = read({"text": CELLS["text"], "xx": ["Aurora", "Boreal", "Cedro"] * 4})
    assert '--column "product_id=xx"' in warnings_of(reading)[0]
    assert NO_PRODUCT in reading.notes
    assert NO_PRODUCT not in read({"text": CELLS["text"], "app": CELLS["product_id"]}).notes


def test_a_mostly_empty_field_warns_in_python_too(tmp_path):
    (path := tmp_path / "a.csv").write_text("text,date\na,2024-03-01\nb,\nc,0000-00-00\n")
    with pytest.warns(UserWarning, match="'date' gave no date for 2 of 3"):
        read_reviews(path)


@pytest.mark.parametrize(
    "headers",
    [
        ("Likes", "Dislikes"),
        ("pros", "What could be improved?"),
        ("Достоинства", "Недостатки"),
        ("What did you like?", "What didn't you like?"),
    ],
)
def test_likes_and_dislikes_are_the_text(read, headers):
    reading = read({headers[1]: ["Slow lift"], headers[0]: ["Big bed"], "stars": [4]})
    assert reading.table.text.item() == "Big bed\nSlow lift"


def test_a_file_without_a_header_keeps_its_first_row(read):
    rows = zip(*(CELLS[field] for field in FIELDS[:5]), strict=True)
    table = read("".join(",".join(map(str, row)) + "\n" for row in rows)).table
    assert (list(table.reviewer_id), list(table.rating)) == (PEOPLE, STARS)


def test_an_unnamed_index_does_not_hide_an_unknown_header(read):
    rows = "".join(f"{n},{STARS[n]},{CELLS['text'][n]}\n" for n in ROWS)
    assert read(",aa,bb\n" + rows).mapping == {"rating": "aa", "text": "bb"}


def test_a_table_of_something_else_is_still_refused(read):
    with pytest.raises(InputError, match="no column of review texts"):
        read(columns("aa=row,bb=email,cc=share,dd=votes,ee=later")[1])


def record(n):
    return {field: CELLS[field][n] for field in FIELDS}.values()


def play_api(who, product, stars, day, text, _):
    said = {"text": text, "starRating": stars, "lastModified": {"seconds": "17100000" + day[-2:]}}
    comments = [{"userComment": said}, {"developerComment": {"text": "Thanks a lot for writing."}}]
    return {"authorName": who, "comments": comments, "app": product}


def listed_ratings(who, product, stars, day, text, _):
    marks = [{"category": "Food", "score": 6 - stars}, {"category": "Overall", "score": stars}]
    return {"by": who, "venue": {"title": product}, "marks": marks, "on": day, "says": {"en": text}}


def graph(who, product, stars, day, text, _):
    node = {"writer": {"profile": {"handle": who}}, "verdict": {"value": stars}, "blob": text}
    return {"node": node | {"meta": {"firstSeen": day}, "game": {"slug": product}}}


@pytest.mark.parametrize("shape", [play_api, listed_ratings, graph])
@pytest.mark.parametrize("wrap", [list, lambda rows: {"payload": {"n": 12, "zz": rows}}])
def test_any_depth_of_json(read, shape, wrap):
    table = read(json.dumps(wrap([shape(*record(n)) for n in ROWS]))).table
    for field in ("reviewer_id", "product_id", "rating", "text"):
        assert list(table[field]) == CELLS[field]
    assert table.posted_at.notna().all()


@pytest.mark.parametrize("wrap", [lambda said: said, lambda said: {"reviews": said}])
@pytest.mark.parametrize(("keys", "products"), [(["a.example", "b.example"], 2), (["1", "2"], 1)])
def test_every_list_under_a_key_is_read(read, wrap, keys, products):
    said = [{"stars": STARS[n], "text": CELLS["text"][n]} for n in ROWS]
    table = read(json.dumps({"data": {k: wrap(said[n::2]) for n, k in enumerate(keys)}})).table
    assert (len(table), table.product_id.nunique()) == (12, products)


def test_comments_on_a_review_are_not_the_reviews(read):
    review = {"stars": 4, "verbatim": CELLS["text"][0], "comments": [{"text": "Thanks"}]}
    assert read(json.dumps([review])).table.text.item() == CELLS["text"][0]


def test_unknown_reviews_inside_their_products(read):
    said = [{"mark": STARS[n], "blob": CELLS["text"][n]} for n in ROWS]
    games = [{"game": name, "zz": said[n::2]} for n, name in enumerate(["Aurora", "Boreal"])]
    for document in (games, {"yy": games}):
        assert read(json.dumps(document)).table.product_id.value_counts().tolist() == [6, 6]


@pytest.mark.parametrize(
    "cell",
    [
        "5つ星のうち4.0",
        "5 üzerinden 4",
        "별 5개 중 4개",
        "Оценка 4 из 5",
        "4,0 z 5 gwiazdek",
        "4 av 5",
        "5 में से 4 स्टार",
        "4 звезды",
        "4 tähteä",
        "vier Sterne",
        "four out of five",
        "四星",
        "4点",
        "STAR_RATING_FOUR",
        "4 - Very good",
        "Very good (4)",
        "Very good",
        "⭐️⭐️⭐️⭐️",
    ],
)
def test_ratings_in_words(read, cell):
    assert list(stars_of(read({"rating": [cell], "text": ["a"]}).table)) == [4]


@pytest.mark.parametrize("cell", ["4 nights", "Room 4", "great", "10 March 2024", "4-5", "yes"])
def test_other_words_among_ratings_are_rejected(read, cell):
    assert list(read({"rating": [5, 3, cell]}).rejects.line) == [4]


@pytest.mark.parametrize(
    ("header", "up", "down"),
    [
        ("voted_up", "true", "false"),
        ("recommended", 1, 0),
        ("rating", "👍🏽", "👎"),
        ("rating", 1, -1),
        ("rating", 1, 0),
        ("review_score", 1, -1),
        ("xx", "Recommended", "Not Recommended"),
        ("score", "up", "down"),
    ],
)
def test_thumbs_are_one_star_and_five(read, header, up, down):
    reading = read({header: [up, down, up] * 4, "text": CELLS["text"]})
    assert list(stars_of(reading.table)) == [5, 1, 5] * 4
    part = read({header: [up], "text": ["a"]}, columns={"rating": header}, rating_scale="0-1")
    assert list(stars_of(part.table)) == [5]


@pytest.mark.parametrize(("header", "step"), [("xx", 20), ("rating", 20), ("rating", 10)])
def test_ratings_in_steps(read, header, step):
    reading = read({header: [step * stars for stars in STARS], "text": CELLS["text"]})
    assert list(stars_of(reading.table)) == STARS


def test_names_that_mostly_differ_are_authors(read):
    once = [(f"Guest {n}", f"Text {n}") for n in range(30)]
    for rows in (once * 3, once + [("customer", f"More {n}") for n in range(40)]):
        names, texts = zip(*rows, strict=True)
        assert read({"name": names, "text": texts}).mapping["reviewer_id"] == "name"


def test_a_doubtful_header_with_one_value_is_no_label(read):
    texts = [f"Text {n}" for n in range(5000)]
    reading = read({"text": texts, "filtered": ["False"] * 5000})
    assert "label" not in reading.mapping
    assert '--column "label=filtered"' in reading.notes[0]
    rare = read({"text": texts, "filtered": [n == 150 for n in range(5000)]})
    assert (rare.table.label == "spam").sum() == 1
    assert read({"text": "ab", "label": ["genuine"] * 2}).table.label.count() == 2


def test_masked_names_are_anonymous_and_keep_their_derived_ids(read):
    from netspam.reviews import derive_review_id

    table = read({"user": ["K***a", "M***7", "张*", "ann"], "text": ["Good"] * 4}).table
    assert list(table.reviewer_id.isna()) == [True, True, True, False]
    assert table.review_id[0] == derive_review_id("K***a", "product", None, None, "Good", None)


@pytest.mark.parametrize("field", ["review_id", "reviewer_id", "product_id"])
def test_ids_that_a_spreadsheet_rounded_are_no_ids(read, field):
    reading = read({field: ["5.52E+11", "5.52E+11", "77"], "text": "abc"})
    assert (len(reading.table), "5.52E+11" in set(reading.table[field])) == (3, False)
    assert "a spreadsheet rounded" in warnings_of(reading)[0]


@pytest.mark.parametrize(
    ("header", "review", "reply"),
    [
        ("comment_parent", 0, 1),
        ("parent_id", "", 1),
        ("type", "review", "owner_reply"),
        ("is_reply", "no", "yes"),
        ("author_type", "customer", "Store owner"),
    ],
)
def test_replies_are_left_out_and_counted(read, header, review, reply):
    reading = read(
        {"id": [1, 2], "stars": [4, ""], "text": ["Good", "Thanks"], header: [review, reply]}
    )
    assert list(reading.table.text) == ["Good"]
    assert (reading.rows_read, reading.replies, len(reading.rejects)) == (2, 1, 0)


def test_a_products_parent_makes_no_reply(read):
    reading = read({"id": [1, 2, 3], "stars": [4, 5, ""], "text": "abc", "parent_id": [2, 1, 70]})
    assert len(reading.table) == 3


def test_columns_that_gave_no_field_are_named(read):
    cells = columns("text=text,xx=hash,nights=nights,ann@example.org=share")[1]
    reading = read(cells | {"blank": [""] * 12}, extra_columns=["nights"])
    assert "not used as a field: 'xx', '(withheld)'" in reading.notes
    assert read(columns("text=text,product_id=product_id")[1]).notes == []


@pytest.mark.parametrize("code", ["u{}", "A{}QX7ZK2", "{:032x}"])
@pytest.mark.parametrize("authors", [4, 10])
def test_codes_that_repeat_might_be_authors(read, code, authors):
    cells = columns("text=text,product_id=product_id")[1]
    reading = read(cells | {"c3": [code.format(171 + n % authors) for n in ROWS]})
    assert "reviewer_id" not in reading.mapping
    assert ['--column "reviewer_id=c3"' in note for note in warnings_of(reading)] == [True]


@pytest.mark.parametrize("step", [1, 4], ids=["the review's", "the product's"])
def test_other_codes_are_not_suggested_as_authors(read, step):
    cells = columns("text=text,product_id=product_id")[1]
    assert not warnings_of(read(cells | {"c3": [f"u{n // step}" for n in ROWS]}))


THREE_WAY = ["Positive", "Neutral", "Negative", "Positive"] * 3


@pytest.mark.parametrize("header", ["rating", "Score", "Feedback Rating"])
def test_neutral_between_thumbs_is_three_stars(read, header):
    reading = read({header: THREE_WAY, "text": CELLS["text"]})
    assert list(stars_of(reading.table)) == [5, 3, 1, 5] * 3
    part = read({header: ["Neutral"]}, columns={"rating": header}, rating_scale="0-1")
    assert list(stars_of(part.table)) == [3]


@pytest.mark.parametrize("header", ["Feedback", "CommentType", "xx"])
def test_positive_and_negative_under_another_header_might_be_ratings(read, header):
    cells = {header: THREE_WAY, "Comment": CELLS["text"]}
    assert [f'--column "rating={header}"' in note for note in warnings_of(read(cells))] == [True]
    assert list(stars_of(read(cells, columns={"rating": header}).table)) == [5, 3, 1, 5] * 3


@pytest.mark.parametrize("header", ["sentiment", "label"])
def test_a_sentiment_is_no_rating(read, header):
    reading = read({header: THREE_WAY, "text": CELLS["text"]})
    assert "rating" not in reading.mapping and not warnings_of(reading)


def test_neutral_among_grades_is_still_a_grade(read):
    assert list(stars_of(read({"rating": ["Good", "Neutral", "Bad"]}).table)) == [4, 3, 2]
