"""Markets and their classes: section 2.2, section 5.2, and the tables of Appendices I and IX."""

from dataclasses import dataclass
from typing import Literal

from indexkeeper.rules.gimi.thresholds import Thresholds


def _countries(codes: str) -> tuple[str, ...]:
    return tuple(codes.split())


EUROPE = _countries(
    "AT BE CH DE DK ES FI FR GB IE IT NL NO PT SE "
    "BG CY CZ EE GR HR HU IS LT LU LV MT PL RO SI SK"  # should any of these be classed as DM
)
WAEMU = _countries("BF BJ CI GW ML NE SN TG")

KINDS = (
    "common",
    "preferred",
    "reit",
    "income_trust",
    "business_trust",
    "stapled",
    "unit",
    "certificate",
    "savings",
    "tracking",
    "cdi",
    "nvdr",
)
"""Section 2.1.1 and Appendix I: the kinds of security that are eligible equity."""

WITHOUT_PREFERRED = _countries(
    "CA CH DK FI GB HK IE JP NO PT SE SG US "
    "AE CN CZ EG HU ID IN MX MY PH PL QA TR "
    "AR BA BD BF BG BH BJ BW CI EE GW JO KW KZ LK LT MA ML NE NG OM PK PS RO RS SN TG TN TT VN ZW"
)
"""The countries for which Appendix I does not list preferred shares."""

WITH_RECEIPTS = _countries("AR BG EE HR KE KZ LB LK LT MU NG RO RS RU SI TN UA VN")
"""The countries whose receipts are eligible wherever they trade, with no local listing too."""

ANY_REGION = _countries("PE")
"""Section 2.2.3, footnote 1: where else a receipt from another region may stand in."""

LARGER_FRONTIER = _countries("KW SA")
LOW_LIQUIDITY = _countries("AR EE JO KE KZ NG OM RO SI")
AVERAGE_LIQUIDITY = _countries("BD KW PK SA VN")

_MIDDLE_EAST = ("Amman", "Bahrain", "Beirut", "Dubai", "Jerusalem", "Kuwait", "Muscat", "Qatar")
_WESTERN_ASIA = (*_MIDDLE_EAST, "Riyadh", "Tel_Aviv", "Hebron", "Gaza", "Istanbul", "Almaty")


@dataclass(frozen=True)
class MarketType:
    """A market's class. `smaller` and `liquidity` mean something for a Frontier Market only.

    Snapshots store its fields.
    """

    status: Literal["DM", "EM", "FM"]
    smaller: bool = False
    liquidity: Literal["very_low", "low", "average"] = "average"

    def reference_share(self, book: Thresholds) -> float:
        """Sections 2.3.2.1 and 5.2.1.3: its size references, as a share of the DM ones."""
        if self.status == "DM":
            return 1.0
        return book.em_reference_share * (book.smaller_fm_share if self.smaller else 1.0)

    def float_share(self, book: Thresholds) -> float:
        """Sections 2.2.2 and 5.2.1.1: its minimum float, as a share of the minimum size."""
        return book.float_share * (book.smaller_fm_share if self.smaller else 1.0)

    def constituents(self, book: Thresholds) -> int:
        """Sections 2.4 and 5.2.4: the fewest securities in its Standard Index."""
        fewest = {"DM": book.dm_constituents, "EM": book.em_constituents}
        return fewest.get(self.status, book.fm_constituents)


def market_type(country: str, status: Literal["DM", "EM", "FM"]) -> MarketType:
    """Appendix IX. A Frontier Market that it does not list is smaller, with very low liquidity."""
    if status != "FM":
        return MarketType(status)
    smaller = country not in LARGER_FRONTIER
    if country in AVERAGE_LIQUIDITY:
        return MarketType(status, smaller, "average")
    return MarketType(status, smaller, "low" if country in LOW_LIQUIDITY else "very_low")


def market_name(country: str, status: str) -> str:
    """Section 2.2: a market is a country, but for Developed Europe and the West African union."""
    if status == "DM" and country in EUROPE:
        return "Europe"
    return "WAEMU" if status == "FM" and country in WAEMU else country


def region(timezone: str) -> str:
    """Section 2.2.3, footnote 1: the region of a listing, told by its IANA time zone."""
    area, _, city = timezone.partition("/")
    if area in ("America", "US", "Canada"):
        return "Americas"
    if area in ("Asia", "Australia", "Pacific") and city not in _WESTERN_ASIA:
        return "Asia Pacific"
    return "EMEA"
