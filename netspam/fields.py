"""The optional fields of a review, each declared once.

The review table, the reader, the store's table, the API's bodies and replies, and the export all
follow from `OptionalFields`. A new field is a line there and a migration that adds its column.
"""

# `_field` returns a dataclass field, which the linter cannot see.
# ruff: noqa: RUF009

import dataclasses
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

Kind = Literal["truth", "count", "time", "text", "identifier"]
Audience = Literal["visitors", "site", "nobody"]


@dataclass(frozen=True)
class Field:
    """What is known about one optional field.

    Args:
        kind: How its values are parsed, checked and stored.
        meaning: One sentence, shown in the API's pages.
        headers: Its other names in files and requests, best first, separated by spaces. Names
            between two bars are equally plain. Case, accents and punctuation do not count.
        shown_to: Who gets it back: "visitors" in every reply, the "site" only in replies that
            also hold the score, or "nobody".
    """

    kind: Kind
    meaning: str
    headers: str
    shown_to: Audience


def _field(kind: Kind, meaning: str, headers: str, shown_to: Audience = "site") -> Any:
    return dataclasses.field(
        default=None, metadata={"field": Field(kind, meaning, headers, shown_to)}
    )


def _identifier(meaning: str, headers: str) -> Any:
    return _field("identifier", f"{meaning} Only a keyed hash is kept.", headers, "nobody")


@dataclass(frozen=True, kw_only=True)
class OptionalFields:
    verified: bool | None = _field(
        "truth",
        "The author bought the product or stayed there.",
        """verified_purchase is_verified verified_buyer verified_owner is_verified_purchase
        did_purchase verified_stay verificado compra_verificada verifie achat_verifie verifiziert
        verifizierter_kauf steam_purchase""",
        shown_to="visitors",
    )
    language: str | None = _field(
        "text",
        "The language of the text, such as `en`.",
        """lang language_code original_language review_language locale idioma langue sprache lingua
        reviewer_language""",
        shown_to="visitors",
    )
    reviewer_joined_at: datetime | None = _field(
        "time",
        "When the author's account was opened.",
        """member_since yelping_since join_date joined joined_at user_joined user_since
        user_created_at account_created account_created_at yelp_join_date registration_date
        signup_date""",
    )
    media_count: float | None = _field(
        "count",
        "How many photos and videos come with the review.",
        """image_count images_count photo_count photos_count images image photos pictures
        picture_urls photo_urls image_urls review_image_urls review_img_urls photo_url media pics
        fotos bilder""",
    )
    helpful_votes: float | None = _field(
        "count",
        "How many readers found the review helpful.",
        """helpful_vote helpful helpfulness_numerator num_helpful helpful_count num_helpful_votes
        votes_useful useful useful_count vote likes likes_count like_count number_of_likes
        thumbs_up_count thumbs_up upvotes votes_up found_helpful helpfulness
        positive_feedback_count hilfreich utile util""",
    )
    total_votes: float | None = _field(
        "count",
        "How many readers voted on the review, either way.",
        "helpfulness_denominator total_vote total_feedback_count",
    )
    reviewer_review_count: float | None = _field(
        "count",
        "How many reviews the author's profile shows.",
        """user_review_count author_review_count reviewer_number_of_reviews
        total_number_of_reviews_reviewer_has_given author_reviews_count consumer_number_of_reviews
        consumer_review_count user_reviews_count author_num_reviews reviewer_reviews_count
        reviewer_total_reviews user_reviews""",
    )
    reviewer_friend_count: float | None = _field(
        "count", "How many friends the author's profile shows.", "user_friend_count friend_count"
    )
    reviewer_contributions: float | None = _field(
        "count",
        "How many contributions of any kind the author's profile shows.",
        """user_contributions contributions user_contributions_total_contributions
        author_contributions""",
    )
    invited: bool | None = _field(
        "truth",
        "The site or the business asked for the review.",
        """is_invited was_invited invited_review by_invitation invitation solicited is_solicited
        convidado invitado eingeladen sur_invitation""",
        shown_to="visitors",
    )
    ip: str | None = _identifier(
        "The author's IP address, not your proxy's.",
        """ip_address ip_addr user_ip author_ip reviewer_ip customer_ip client_ip visitor_ip
        comment_author_ip user_ip_address customer_ip_address client_ip_address reviewer_ip_address
        author_ip_address remote_ip remote_addr remote_address source_ip ipv4 ipv6 endereco_ip
        direccion_ip adresse_ip ip_adresse ip地址 | x_forwarded_for forwarded_for""",
    )
    device_id: str | None = _identifier(
        "The author's device, such as a fingerprint or the id of an installed app.",
        """device_fingerprint device_uuid device_hash device_identifier device_token fingerprint
        browser_fingerprint browser_id visitor_id installation_id install_id advertising_id idfa
        idfv gaid android_id cookie_id id_dispositivo id_appareil geraete_id gerate_id 设备id
        | device""",
    )
    email: str | None = _identifier(
        "The author's e-mail address, or a hex digest of it.",
        """email_address reviewer_email author_email customer_email user_email consumer_email
        guest_email buyer_email comment_author_email email_hash email_sha256 mail mail_address
        e_mail_adresse adresse_email courriel correo correo_electronico 邮箱""",
    )
    payment_id: str | None = _identifier(
        "The card or account that paid, such as the payment provider's fingerprint of it.",
        """card_fingerprint payment_fingerprint payment_method_id payment_token payment_hash
        card_id card_token card_hash credit_card_id payer_id | card""",
    )
    booking_id: str | None = _identifier(
        "The booking or order that the review is about.",
        """booking_reference booking_ref booking_number booking_no booking_code reservation_id
        reservation_number reservation_code confirmation_number confirmation_code stay_id order_id
        order_number order_reference buchungsnummer bestellnummer numero_de_reserva id_reserva
        numero_de_reservation 订单号 | booking reservation""",
    )


INSIDERS = "insiders"
"""A product's column: JSON with the `reviewer_id`, `email` and `device_id` of its staff."""
INSIDER_ROLE, PAST_LINK = "insider_role", "past_link"
"""Columns of text that are worked out for a review; see `netspam.identifiers`."""

OPTIONAL_FIELDS: dict[str, Field] = {
    field.name: field.metadata["field"] for field in dataclasses.fields(OptionalFields)
}


def fields_of(kind: Kind) -> tuple[str, ...]:
    return tuple(name for name, field in OPTIONAL_FIELDS.items() if field.kind == kind)
