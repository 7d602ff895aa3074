"""The demo's invented companies, its calendar and its indexes."""

import datetime as dt
from typing import Any, NamedTuple

from indexkeeper.messages import Calendar, Filter, Index, Security

FIRST_DAY = dt.date(2024, 1, 2)
LAST_DAY = dt.date(2024, 3, 8)
CALENDAR = Calendar(calendar="DEMO", holidays=(dt.date(2024, 1, 15), dt.date(2024, 2, 19)))
FIRST_RATES = {"EUR": 0.91, "GBP": 0.79, "JPY": 142.0}


class Home(NamedTuple):
    """A country's market. `first_price` is a usual share price in its quote currency."""

    currency: str
    per_dollar: float
    timezone: str
    withholding: float
    first_price: float


HOMES = {
    "US": Home("USD", 1.0, "America/New_York", 0.30, 120.0),
    "DE": Home("EUR", FIRST_RATES["EUR"], "Europe/Berlin", 0.26375, 80.0),
    "GB": Home("GBX", FIRST_RATES["GBP"] * 100, "Europe/London", 0.0, 2400.0),
    "JP": Home("JPY", FIRST_RATES["JPY"], "Asia/Tokyo", 0.15315, 5200.0),
}


class Company(NamedTuple):
    """`float_cap` is in billions of US dollars, at the first price."""

    security: str
    name: str
    country: str
    sector: str
    float_cap: float
    fif: float
    group: str | None = None

    @property
    def first_price(self) -> float:
        return round(HOMES[self.country].first_price * (0.5 + len(self.name) / 25), 2)

    def definition(self, first_trade_date: dt.date | None = None) -> Security:
        home = HOMES[self.country]
        shares = self.float_cap * 1e9 * home.per_dollar / self.first_price / self.fif
        return Security(
            security=self.security,
            name=self.name,
            currency=home.currency,
            shares=round(shares, -3),
            fif=self.fif,
            group=self.group,
            country=self.country,
            sector=self.sector,
            timezone=home.timezone,
            withholding=home.withholding,
            first_trade_date=first_trade_date,
        )


MEMBERS = (
    Company("ALDER", "Alder Systems", "US", "45", 190, 0.95),
    Company("BIRCH", "Birch Energy", "US", "10", 120, 1.0),
    Company("CEDAR", "Cedar Bank", "GB", "40", 62, 0.9, "CEDAR"),
    Company("CYPRESS", "Cypress Insurance", "GB", "40", 21, 0.4, "CEDAR"),
    Company("DAPHNE", "Daphne Motors", "JP", "25", 66, 0.75),
    Company("ELM", "Elm Industries", "DE", "20", 55, 0.85),
    Company("FIR", "Fir Pharma", "US", "35", 40, 1.0),
    Company("GINKGO", "Ginkgo Robotics", "JP", "20", 36, 0.8),
    Company("HAZEL", "Hazel Foods", "GB", "30", 33, 1.0),
    Company("IVY", "Ivy Telecom", "DE", "50", 31, 0.7),
    Company("JUNIPER", "Juniper Mining", "GB", "15", 29, 0.85),
    Company("KAURI", "Kauri Retail", "US", "25", 27, 0.55),
    Company("LARCH", "Larch Chemicals", "DE", "15", 26, 1.0),
    Company("MAPLE", "Maple Devices", "JP", "45", 25, 0.9),
    Company("NUTMEG", "Nutmeg Brands", "US", "30", 24, 0.95),
    Company("OAK", "Oak Utilities", "DE", "55", 23, 0.65),
    Company("PINE", "Pine Software", "US", "45", 22, 0.8),
    Company("QUINCE", "Quince Media", "GB", "50", 20, 1.0),
    Company("ROWAN", "Rowan Rail", "JP", "20", 19, 0.85),
    Company("SPRUCE", "Spruce Health", "US", "35", 18, 1.0),
    Company("TEAK", "Teak Shipping", "JP", "20", 16, 0.7),
    Company("VIOLET", "Violet Payments", "DE", "40", 14, 0.9),
    Company("WILLOW", "Willow Labs", "US", "35", 12, 0.9),
    Company("YEW", "Yew Properties", "GB", "60", 6, 0.6),
)
OUTSIDER = Company("ZELKOVA", "Zelkova Optics", "JP", "45", 15, 0.8)
NEW_LISTING = Company("UMBRA", "Umbra Networks", "US", "45", 28, 0.3)
CHILD = Company("ELMGRID", "Elm Grid", "DE", "55", 11, 0.85)
PICKS = ("FIR", "GINKGO", "HAZEL", "IVY", "KAURI", "MAPLE", "OAK")


def _index(index: str, name: str, methodology: str, currency: str = "USD", **fields: Any) -> Index:
    return Index(
        index=index,
        name=name,
        methodology=methodology,
        currency=currency,
        base_date=FIRST_DAY,
        base_level=1000,
        calendar=CALENDAR.calendar,
        daily_weights=True,
        **fields,
    )


INDEXES = (
    _index("WORLD", "Demo World", "float-cap", members=tuple(c.security for c in MEMBERS)),
    _index("WORLD-1040", "Demo World 10/40", "10-40", parent="WORLD"),
    _index("WORLD-15", "Demo World 15% Capped", "capped-15", parent="WORLD"),
    _index(
        "EUROPE-2035",
        "Demo Europe 20/35",
        "20-35",
        "EUR",
        parent="WORLD",
        filter=Filter(country=("DE", "GB")),
    ),
    _index("PICKS", "Demo Picks 16% Capped", "capped", members=PICKS, cap=0.16),
)
