"""The yearly review of the markets that an EM 50 index holds by receipts: its book, section 3.4."""

from indexkeeper.messages._events import IndexEvent
from indexkeeper.messages._fields import Country, Text
from indexkeeper.messages._reference import Index


class ReceiptMarkets(IndexEvent, frozen=True, kw_only=True):
    """The whole new list, in force from the first May review on or after `as_of_close`."""

    countries: tuple[Country, ...]
    reason: Text | None = None

    def check_against(self, definition: Index) -> None:
        if definition.methodology != "em-50":
            raise ValueError(
                f"`receipt_markets` is for an `em-50` index, which {definition.index!r} is not"
            )
