"""What the words of an unlisted header suggest: `guestDetails.username` is a person's name."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

# A word may stand under several topics. Case, accents and a plural "s" do not count.
_WORDS = {
    "review": """review reviewed feedback testimonial opinion avis resena avaliacao bewertung
        rezension recensione recensie recenzja recenze recension opinia opinii omdome anmeldelse
        arvostelu yorum ulasan отзыв відгук κριτικη 评论 评价 評論 評價 レビュー 口コミ 리뷰 후기
        مراجعة รีวิว""",
    "text": """text txt body content comment message msg remark note narrative verbatim story
        description experience thought impression texto texte testo tekst teksti tresc comentario
        commentaire commento kommentar komentarz komentar kommentti opmerking inhalt текст
        комментарий σχολιο 内容 內容 本文 コメント 感想 내용 تعليق""",
    "title": """title headline heading subject summary titel titre titulo titolo tytul baslik rubrik
        judul заголовок 标题 標題 タイトル 제목""",
    "liked": """positive pos pro like liked love loved good best advantage plus strength positiv
        positif positivo vorteile avantage ventaja vantagens pluspunten zalety достоинства плюсы
        优点 良い 장점""",
    "disliked": """negative neg con dislike disliked hate bad worst disadvantage minus weakness
        improve improved improvement negativ negatif negativo nachteile inconvenient desventaja
        desvantagens contra contro minpunten wady недостатки минусы 缺点 悪い 단점""",
    "rating": """rating rate rated score star mark grade point bubble satisfaction satisfied nps
        eval evaluation appraisal valuation
        csat note nota sterne bewertung etoile estrella estrela puntuacion
        valoracion calificacion voto valutazione stelle punteggio cijfer sterren beoordeling
        waardering ocena hodnoceni betyg vurdering arvosana puan nilai bintang ertekeles оценка
        рейтинг оцінка βαθμολογια 评分 評分 星 評価 평점 별점 تقييم คะแนน""",
    "thumbs": """recommend recommended recommendation thumb voted empfehlung recommande recomienda
        recomenda рекомендую 推荐 추천""",
    "overall": """overall total general global globale overal main final gesamt geral generale
        complessivo ogolna общая 总 総合""",
    "aspect": """sub aspect cleanliness clean service value location room staff food comfort sleep
        facilities breakfast wifi price quality delivery shipping atmosphere ambience taste aroma
        appearance palate seat entertainment culture management career balance salary support ease
        fit sauberkeit lage zimmer proprete limpieza limpeza""",
    "date": """date time datetime timestamp ts dt day when at on epoch millis month datum data fecha
        dato tarih tanggal paivamaara zeit дата время ημερομηνια 日期 时间 時間 日付 日時 投稿日
        날짜 작성일 تاريخ วันที่""",
    "created": """created create creation submit submitted submission posted published publish
        written wrote added reviewed rated erstellt""",
    "updated": "updated update modified edited changed last",
    "other_time": """joined join since registered registration signup birth birthday born dob
        scraped scrape scraping crawled crawl fetched retrieved collected extracted exported
        imported downloaded ingested expires expiry release released founded opened""",
    "visit": """stay stayed visit visited travel flown order ordered purchase purchased delivered
        shipped checkin checkout check arrival departure booked""",
    "person": """user author reviewer customer guest member buyer consumer client traveler traveller
        visitor writer poster commenter rater critic person patient student passenger diner
        shopper player
        respondent profile nick nickname username by who autor auteur autore usuario utente cliente
        benutzer nutzer kunde gast klant gebruiker uzytkownik uzivatel forfattare anvandare
        kullanici yazar musteri pengguna автор пользователь клиент покупатель 用户 作者 昵称 买家
        投稿者 ユーザー 작성자 닉네임""",
    "product": """product item sku asin gtin ean upc isbn app application package bundle game book
        movie film album podcast course hotel hostel restaurant business company firm employer
        airline bank insurer place venue listing property accommodation attraction tour drug
        medicine beer wine recipe software plugin extension clinic hospital doctor school university
        offer goods merchandise produkt produit producto produto prodotto artikel urun produk tuote
        albergo ristorante firma azienda bedrijf otel товар продукт отель 商品 产品 產品 酒店 应用
        ホテル 상품 제품 호텔""",
    "outlet": """store shop branch outlet brand model seller vendor merchant provider supplier
        dealer park resort entity filiale standort tienda loja magasin negozio winkel sklep магазин
        филиал 店 매장""",
    "id": "id uid uuid guid key code slug handle identifier number no nr ref 编号",
    "name": """name nom nome nombre naam navn namn nimi nazwa imie jmeno isim nama имя название 名称
        名前 氏名 姓名 이름""",
    "given_name": "first firstname given last lastname surname vorname nachname prenom",
    "reply": """reply replies replied responded owner developer host manager admin antwort reponse
        respuesta resposta risposta odpowiedz reactie yanit cevap ответ 回复 回覆 返信 답변 답글""",
    "response": "response answer",
    "private": """email mail correo courriel phone tel telephone mobile telefon telefono ip address
        addr street zip zipcode postcode postal adresse adres adress direccion endereco indirizzo
        anschrift strasse osoite alamat card iban pan payment billing password token ssn passport
        device fingerprint адрес почта телефон 地址 邮箱 电话 住所 メール 주소""",
    "link": "url uri link href avatar image img photo picture thumbnail video",
    "count": """count num cnt qty quantity amount vote helpful useful funny cool upvote downvote
        night age year hour minute duration length index idx row rank page position fold anzahl
        children adult playtime""",
    "average": "average avg mean aggregate median durchschnitt moyenne promedio",
    "other": """type kind category class genre tag topic theme status state source channel platform
        country nationality region province city town hometown origin locale language lang gender
        sex level badge tier role job occupation version build os browser agent color colour size
        style variant variation option currency sentiment polarity emotion toxicity spam fake label
        verified confidence probability weighted predicted generator split group segment trip
        purpose reason condition department bio about translated translation cleaned tokens land
        pays pais paese kraj stadt ville ciudad typ tipo kategorie categoria sprache страна город
        国家 城市 类型""",
}
_TOKENS = re.compile(r"[^\W\d_]+")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_UNSPACED = re.compile("[\u0e00-\u0e7f\u1100-\u11ff\u3040-\u9fff]")
_NEGATED_LIKE = re.compile(r"(?:not|n.t)(?: you)? (?:like|enjoy)|like\w* (?:the )?least", re.I)
_FILLERS = {"the", "of", "and", "my", "your", "de", "do", "da", "del", "du", "di", "la", "is"}
_FILLERS |= {"label", "attributes", "info", "details", "detail", "display", "given", "utc", "gmt"}
_LONGEST = 200
_SHORTEST_STEM = 4
"""Shorter words, such as "con" and "at", begin and end too many others."""
_QUESTION_WORDS = 6
_ASKED = {"liked", "disliked", "rating", "thumbs", "overall", "aspect", "private", "name", "text"}
"""What the words of a survey's question can tell. "How was the hotel?" holds no hotel."""


class HeaderWords(NamedTuple):
    topics: frozenset[str]
    """Of all the words."""
    last: frozenset[str]
    """Of the last word, which says what the cells are: `user_level` holds levels, not users."""
    unknown: int
    """How many words say nothing that is known."""

    def has(self, *topics: str) -> bool:
        return not self.topics.isdisjoint(topics)


@lru_cache(maxsize=4096)
def header_words(header: str) -> HeaderWords:
    text = re.sub(r"(?<=.)\.(?:label|value|(?:string|integer|double)Value)$", "", header[:_LONGEST])
    tokens = _TOKENS.findall(_plain(_CAMEL_HUMP.sub(" ", text)))
    each = [topics for token in tokens if token not in _FILLERS for topics in _topics(token)]
    found = frozenset().union(*each)
    if _NEGATED_LIKE.search(text):
        found = found - {"liked"} | {"disliked"}
    if "?" in text or text.count(" ") >= _QUESTION_WORDS:
        return HeaderWords(found & _ASKED, found & _ASKED, 0)
    return HeaderWords(found, each[-1] if each else found, sum(not topics for topics in each))


def is_reply(header: str) -> bool:
    """Whether a column is about the shop's answer to a review."""
    words = header_words(header)
    if words.has("product", "outlet") and words.has("response"):
        return True
    if words.has("outlet") and words.has("text") and not words.has("review"):
        return True
    return words.has("reply") or (words.has("response") and words.has("aspect", "review"))


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return "".join(c for c in letters if unicodedata.category(c) != "Mn")


@cache
def _vocabulary() -> dict[str, frozenset[str]]:
    found: dict[str, frozenset[str]] = {}
    for topic, words in _WORDS.items():
        for word in (words if words.isascii() else _plain(words)).split():
            found[word] = found.get(word, frozenset()) | {topic}
    return found


def _topics(token: str) -> list[frozenset[str]]:
    """The topics of a word, or of the two parts of one such as "usernick" or "Gesamtnote"."""
    known = _vocabulary()
    if _UNSPACED.search(token):
        places = sorted((token.rfind(word), word) for word in known if _UNSPACED.match(word))
        return [known[word] for place, word in places if place >= 0] or [frozenset()]

    def exact(word: str) -> frozenset[str]:
        return known.get(word) or known.get(word.removesuffix("s"), frozenset())

    if exact(token):
        return [exact(token)]
    cuts = [(token[:cut], token[cut:]) for cut in range(2, len(token) - 1)]
    for start, end in cuts:
        if exact(start) and exact(end) and len(start) > 2:
            return [exact(start), exact(end)]
    for _, end in cuts:
        if len(end) >= _SHORTEST_STEM and exact(end):
            return [frozenset(), exact(end)]
    for start, end in reversed([*cuts, (token[:-1], token[-1:])]):
        if len(start) >= _SHORTEST_STEM and exact(start):
            # An ending of a letter or two is grammar: "отзыва", "Bewertungen".
            return [exact(start)] if len(end) <= 2 else [exact(start), frozenset()]
    return [frozenset()]
