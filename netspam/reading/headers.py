"""The names that sites, scrapers and people give to each field."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from netspam.fields import OPTIONAL_FIELDS

PARENT = "parent."
"""Begins the columns that a JSON record inherits from the object around it."""
FILE_COLUMN = "(file)"
"""Names each row's file, where several are read as one."""
NO_HEADER = "no header: the columns go by number"

# Best first. Names between two bars are equally plain, so two of them in one file may conflict.
# Case, accents, spaces and punctuation do not count.
_NAMES = {
    "review_id": """review_id | reviews_id comment_id id_review rid review_uuid review_key
        id_avis id_avaliacao id_da_avaliacao id_resena id_opinion id_comentario bewertungs_id
        bewertung_id rezensions_id recommendation_id 评论id | id uuid""",
    "reviewer_id": """reviewer_id | comment_author_email comment_author | user_id author_id
        customer_id consumer_id member_id guest_id profile_id account_id buyer_id client_id uid
        user_user_id user_uid contributor_id user_contributor_id author_steamid user_profile_id
        id_user id_usuario id_do_usuario id_utilisateur id_cliente id_client id_autor id_auteur
        kunden_id benutzer_id nutzer_id autor_id kundennummer 用户id
        | reviewer_email author_email customer_email user_email consumer_email email email_address
        reviewer_url author_url author_link user_url user_link profile_url reviewer_link
        reviewer_profile user_profile_url
        | username user_username author_username reviewer_username login reviewer user author
        reviewer_name author_name customer_name consumer_name guest_name profile_name
        consumer_display_name reviewer_display_name user_display_name author_display_name
        display_name author_title nickname user_nickname reviewer_nickname screen_name member_name
        buyer_name customer guest member buyer traveler traveller reviewed_by posted_by full_name
        autor auteur usuario utilisateur benutzer benutzername nutzer nutzername verfasser kunde
        gast rezensent bewerter cliente client hospede huesped utilizador avaliador pseudo
        nome_usuario nome_do_usuario nome_do_cliente nome_cliente nombre_usuario nombre_de_usuario
        nombre_del_cliente nom_utilisateur nom_d_utilisateur nom_du_client kundenname
        用户 用户名 昵称 作者 评论者""",
    "product_id": """product_id | parent_asin asin business_id hotel_id place_id location_id
        item_id listing_id property_id restaurant_id offering_id prod_id app_id company_id
        business_unit_id venue_id store_id shop_id book_id movie_id clothing_id gmap_id google_id
        comment_post_id place_info_id item_reviewed_id item_reviewed_identifier item_reviewed_sku
        product_external_id product_handle product_sku sku product_asin asins product_code cid
        id_produto id_do_produto id_producto id_del_producto id_produit id_hotel id_product
        package_name produkt_id artikel_id artikelnummer 商品id 酒店id | post_id handle
        | product item produto producto produit produkt artikel articulo
        | product_url hotel_url place_url business_url location_url company_url product_link""",
    "rating": """review_rating reviews_rating reviewer_rating reviewer_score review_score
        review_stars review_star review_rating_rating_value review_review_rating_rating_value
        | rating | stars star star_rating rating_value overall score user_rating user_score
        customer_rating guest_rating guest_score ratings rate rating_score rating_stars
        rating_star ratings_overall rating_overall bubble_rating bubbles meta_rating grade
        nota note notation etoiles estrelas estrellas sterne bewertung punkte puntuacion
        pontuacao calificacion valoracion classificacao avaliacao evaluation evaluacion
        评分 星级 打分 評分
        | overall_rating overall_score gesamtbewertung note_globale nota_geral""",
    "posted_at": """posted_at | unix_review_time published_at_date review_datetime_utc
        review_timestamp comment_date_gmt review_date review_time reviewed_at review_created_at
        review_creation_date date_published published_date published_at dates_published_date
        publication_date date_created_gmt date_created created_at created_date creation_date
        create_time comment_date date_posted posted_date posted_on post_date reviewed_on
        date_of_review date_reviewed submitted_at submitted_on date_submitted
        submitted date_written written_on submission_time submission_date iso_date
        timestamp timestamp_created date datetime time created published posted reviewed at
        data datum fecha date_avis date_de_l_avis date_de_publication data_avaliacao
        data_da_avaliacao data_de_publicacao fecha_de_publicacion fecha_resena fecha_de_la_resena
        bewertungsdatum erstellt_am 日期 时间 评论时间 時間 day when
        | publish_at date_added updated_at date_of_stay stay_date date_stayed travel_date
        date_of_experience experience_date visit_date check_in_date""",
    "text": """text | review_text reviews_text review_body review_content review_comment
        comment_content review_comment_message review_description review_full full_review
        text_text review_text_text | review body content comment comments message feedback
        reviews comment_text customer_review user_review testimonial opinion texto texte
        comentario comentarios commentaire commentaires kommentar avis resena resenha critique
        rezension bewertungstext inhalt contenu contenido conteudo meinung opiniao avaliacao
        bewertung valoracion evaluation texto_da_avaliacao texto_de_la_resena texte_de_l_avis
        评论 评论内容 内容 评价 评价内容 評論 內容
        | description snippet caption original_text_text descricao descripcion beschreibung""",
    "title": """review_title reviews_title review_headline review_summary review_comment_title
        review_heading review_header comment_title | title headline summary subject heading
        titulo titre titel uberschrift ueberschrift resumo resumen betreff 标题 標題""",
    "label": """label | is_spam is_fake spam fake deceptive is_deceptive fraud is_fraud flagged
        filtered is_filtered spam_label fake_label fake_review etiqueta rotulo etiquette 标签
        | class category target classe clase klasse""",
    **{name: f"{name} | {field.headers}" for name, field in OPTIONAL_FIELDS.items()},
    "name": """hotel_name product_name business_name place_name restaurant_name property_name
        company_name item_name location_name listing_name product_title location_title item_title
        place_info_name item_reviewed_name business_unit_display_name app_name store_name
        nome_do_hotel nome_hotel nome_do_produto nome_produto nombre_del_hotel nombre_hotel
        nombre_del_producto nombre_producto nom_de_l_hotel nom_hotel nom_du_produit nom_produit
        produktname hotel restaurant restaurante business place property company item_reviewed
        etablissement establecimiento estabelecimento unterkunft alojamiento empresa entreprise
        unternehmen 酒店 酒店名称 商品 商品名称 店名 product item produto producto produit produkt
        | name nome nombre nom""",
    "city": """city | hotel_city business_city place_city place_info_address_obj_city
        item_reviewed_address_address_locality address_address_locality address_locality
        address_city town cidade ciudad ville stadt ort localidad 城市 | location""",
    "address": """address | hotel_address business_address place_address place_info_address
        full_address formatted_address item_reviewed_address_street_address address_street_address
        street_address address_full street endereco morada direccion adresse anschrift 地址""",
    "region": """region | hotel_region hotel_state hotel_province business_state address_region
        address_state address_address_region item_reviewed_address_address_region province state
        state_code provincia estado bundesland 省份""",
    "country": """country | hotel_country business_country address_country address_address_country
        item_reviewed_address_address_country place_info_address_obj_country country_code pais pays
        paese 国家""",
    "latitude": """latitude | lat location_lat hotel_latitude geo_latitude place_info_latitude
        coordinates_latitude location_latitude latitud breitengrad""",
    "longitude": """longitude | lng lon long location_lng hotel_longitude geo_longitude
        place_info_longitude coordinates_longitude location_longitude longitud langengrad""",
    "amenities": """amenities | facilities hotel_amenities comodidades equipements ausstattung
        servicios""",
    "insiders": "insiders",
    "rating_scale": "rating_scale | best_rating review_rating_best_rating max_rating rating_max",
    # Booking.com asks two questions; the answers together are the text.
    "liked": """positive_review review_positive liked_text liked pros positive review_pos
        positive_text positive_comment review_text_liked review_text_parts_liked""",
    "disliked": """negative_review review_negative disliked_text disliked cons negative review_neg
        negative_text negative_comment review_text_disliked review_text_parts_disliked""",
}
_WRAPPER = re.compile(r"^(?:reviews?|(?:data|node|attributes|fields|source)(?=\W))[\W_]*", re.I)
_WRITER = re.compile(r"^(?:guest|customer|client|buyer|travell?er|user|reviewer)(?:'?s\b)?", re.I)
_STATED_TOP = re.compile(r"[\s(\[]*(?:[01] ?(?:-|to) ?|/ ?|out.of.)(5|10|20|100)[)\]]?$", re.I)
_DECORATION = re.compile(r"\s*[(\[][^()\[\]\d]*[)\]]$|\.\$\w+$")
_ELEMENT = re.compile(
    r"^[a-z]{1,8}:(?=\w)|(?<=\w)[./]"
    r"(?:rendered|#text|_text|__cdata|(?:string|integer|double|boolean|timestamp)Value)$"
)
"""What XML and typed JSON add to a name: `dc:creator`, `content.rendered`."""
_SECOND_OF_ITS_NAME = re.compile(r"(?:[_ ][xy]|\.\d| \(\d+\))$", re.I)
_INHERITED = {"id": "product_id", "title": "product_title", "name": "product_name"}
_INHERITABLE = {"product_id", "reviewer_id", "name", "city", "address", "latitude", "longitude"}
_INHERITABLE |= {"region", "country", "amenities"}
_LONGEST = 80
SEARCHED_ROWS = 50
_CONVINCING = 4
"""No row of data has this many listed names, so the search for the header may stop."""
_NAMED_WEIGHT = 10
_VALUE = re.compile(r"\d[\d\s.,:/+TZ-]*")


class Rank(NamedTuple):
    """How plainly a header names a field. Lower is better."""

    tier: int
    place: int


def key(header: str) -> str:
    """The header without case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", header.casefold())))


def _index() -> dict[str, dict[str, Rank]]:
    index: dict[str, dict[str, Rank]] = {}
    for field, names in _NAMES.items():
        for tier, equals in enumerate(names.split("|")):
            for place, name in enumerate(equals.split()):
                index.setdefault(name.replace("_", ""), {}).setdefault(field, Rank(tier, place))
    return index


_INDEX = _index()


@lru_cache(maxsize=4096)
def meanings(header: str) -> dict[str, Rank]:
    """The fields that a header may stand for."""
    if header.startswith(PARENT):
        inner = header.removeprefix(PARENT)
        found = meanings(_INHERITED.get(key(inner), inner))
        return {f: Rank(r.tier + 1, r.place) for f, r in found.items() if f in _INHERITABLE}
    plain = header[:_LONGEST].strip()
    for ending in (_SECOND_OF_ITS_NAME, _STATED_TOP, _DECORATION):
        plain = ending.sub("", plain)
    if listed := _INDEX.get(key(header)) or _INDEX.get(key(plain)):
        return listed
    if _ELEMENT.search(plain):
        return meanings(_ELEMENT.sub("", plain))
    if writer := _WRITER.match(plain):  # "Guest Comments"
        found = _INDEX.get(key(plain[writer.end() :]), {})
        return {
            f: Rank(3, r.place) for f, r in found.items() if f in ("text", "rating") and r.tier < 3
        }
    # "reviews.date" is a date, but "review_name" and "review_location" are not the product's.
    found = _INDEX.get(key(_WRAPPER.sub("", plain)), {})
    if plain.lower().startswith("review"):
        return {
            field: rank
            for field, rank in found.items()
            if field not in ("name", "city", "region", "country")
        }
    return found


def stated_top(header: str) -> float | None:
    """The top of the scale in a header such as "Rating (1-10)"."""
    found = _STATED_TOP.search(header[:_LONGEST])
    return float(found[1]) if found else None


def is_bare_name(header: str) -> bool:
    """Whether a header says "name" without saying whose."""
    return key(_SECOND_OF_ITS_NAME.sub("", header)) in ("name", "nome", "nombre", "nom")


def header_strength(row: Sequence[str], named: Iterable[str]) -> int:
    """How much a row looks like the header. Headers that the user named count most."""
    keys = {key(cell): cell for cell in row if 0 < len(cell) <= _LONGEST}
    known = sum(bool(meanings(cell)) for cell in keys.values())
    return known + _NAMED_WEIGHT * sum(key(header) in keys for header in named if key(header))


def is_data(row: Sequence[str]) -> bool:
    """Whether a row holds a number or a date and no listed name, and so is not a header."""
    cells = [cell.strip() for cell in row if cell.strip()]
    numbered = cells in ([str(n + first) for n in range(len(cells))] for first in (0, 1))
    return any(map(_VALUE.fullmatch, cells)) and not numbered and not header_strength(cells, ())


def find_header(rows: Sequence[Sequence[str]], named: Sequence[str]) -> tuple[int, tuple[int, int]]:
    """The place of the header among a file's first rows, and how convincing it is."""
    best, found = (0, 0), 0
    for place, row in enumerate(rows[:SEARCHED_ROWS]):
        merit = header_strength(row, named), sum(bool(cell.strip()) for cell in row)
        # One known word in a row of data, such as the label "spam", does not make it the header.
        # Nor does a value under an unnamed column, such as the index that pandas writes.
        wider = merit[1] > (best[1] + 1 if best[1] > 1 and is_data(row) else best[1])
        if merit[0] > best[0] + 1 or (wider and merit[0] >= best[0]):
            best, found = merit, place
        if best[0] >= _CONVINCING + _NAMED_WEIGHT * len(named):
            break
    return found, best
