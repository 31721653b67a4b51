"""Numbers in the words that a reason's sentence uses for them."""

from netspam.findings import counted

_DAYS_IN_MONTH, _DAYS_IN_YEAR = 30.44, 365.25
# A pace within this factor of the usual one is called usual.
_USUAL_PACE = 1.25
# A gap that would print as 0.0 stars is called none.
_SMALLEST_GAP = 0.05


def duration(days: float) -> str:
    """Such as "less than a day", "12 days", "5 months" or "3 years"."""
    if days < 1:
        return "less than a day"
    if days < 2 * _DAYS_IN_MONTH:
        return counted(round(days), "day")
    if days < 2 * _DAYS_IN_YEAR:
        return counted(round(days / _DAYS_IN_MONTH), "month")
    return counted(round(days / _DAYS_IN_YEAR), "year")


def portion(share: float) -> str:
    """What stands before "of": "none", "all" or a percentage."""
    return "none" if share <= 0 else "all" if share >= 1 else f"{min(max(share, 0.01), 0.99):.0%}"


def pace(ratio: float) -> str:
    """A number of reviews against the usual number."""
    if ratio >= _USUAL_PACE:
        return f"{ratio:,.{0 if ratio >= 10 else 1}f} times as many reviews as usual"
    return "fewer reviews than usual" if ratio <= 1 / _USUAL_PACE else "its usual number of reviews"


def star_difference(gap: float) -> str:
    """What stands before the rating that is compared with: "1.5 stars above", "the same as"."""
    if abs(gap) < _SMALLEST_GAP:
        return "the same as"
    size = f"{abs(gap):.1f}".removesuffix(".0")
    return f"{size} star{'' if size == '1' else 's'} {'above' if gap > 0 else 'below'}"
