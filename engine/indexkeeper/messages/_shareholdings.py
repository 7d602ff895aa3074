"""Who holds a security's shares, and the inclusion factors that follow: GIMI book, Appendix IV."""

from typing import Annotated, Any, Literal

from msgspec import UNSET, Meta, UnsetType

from indexkeeper.messages._events import AmendingEvent
from indexkeeper.messages._fields import Amount, Fraction, Part, Quantity, Shares, Text
from indexkeeper.messages._reference import Security
from indexkeeper.rules import free_float

Holder = Literal[
    "government",
    "company",
    "treasury",
    "bank",
    "officer",
    "employee",
    "individual",
    "fund",
    "broker",
    "pension_fund",
    "insurer",
    "social_security",
    "trust_bank",
    "depositary",
    "nominee",
    "government_fund",
]
_JUDGED_CASE_BY_CASE = ("nominee", "government_fund")


class Stake(Part, frozen=True, kw_only=True):
    """One shareholding. `strategic` overrides what follows from the type of `holder`.

    `loyalty_bonus` is the bonus shares promised for each one kept through a holding period.
    """

    holder: Holder
    shares: Quantity
    name: Text | None = None
    foreign: bool = False
    strategic: bool | None = None
    locked_up: bool = False
    loyalty_bonus: Amount = 0.0

    def __post_init__(self) -> None:
        if self.strategic is None and self.holder in _JUDGED_CASE_BY_CASE:
            raise ValueError(f"A stake of a `{self.holder}` must say whether it is `strategic`")

    def _is_free_float(self, outstanding: float, country: str | None) -> bool:
        strategic = self.strategic
        if strategic is None:
            strategic = free_float.is_strategic(self.holder, self.shares / outstanding, country)
        return not (strategic or free_float.is_tied_up(self.locked_up, self.loyalty_bonus))


class Nvdrs(Part, frozen=True, kw_only=True):
    """Non-voting depositary receipts in issue, and what they are worth against the minimum.

    `counted`: the index has them already. `own_line`: the security is the local-price line that
    stands for them, beside a constituent at the foreign price.
    """

    shares: Quantity
    float_cap: Quantity = 0.0
    minimum_float_cap: Quantity = 0.0
    counted: bool = False
    own_line: bool = False


class Shareholdings(AmendingEvent, frozen=True, kw_only=True):
    """The stakes in `outstanding` shares. They set `fif`, `dif`, `fol`, `lif` and `foreign_room`.

    Without `fol` or `lif` the security keeps its own; `null` clears one. With `unlisted` shares,
    `fol` is a limit on the whole capital. `exempt` shares, such as those behind receipts, may be
    held by foreigners beyond it. `foreign_held` is all the shares that foreigners hold.
    """

    outstanding: Shares
    stakes: Annotated[tuple[Stake, ...], Meta(max_length=10_000)] = ()
    fol: Fraction | UnsetType | None = UNSET
    lif: Fraction | UnsetType | None = UNSET
    unlisted: Quantity = 0.0
    unlisted_foreign_strategic: Quantity = 0.0
    exempt: Quantity = 0.0
    foreign_held: Quantity | None = None
    nvdrs: Nvdrs | None = None
    reason: Text | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        counts = {
            "stakes": sum(stake.shares for stake in self.stakes),
            "exempt": self.exempt,
            "foreign_held": self.foreign_held or 0.0,
            "nvdrs": self.nvdrs.shares if self.nvdrs else 0.0,
        }
        for name, count in counts.items():
            if count > self.outstanding * (1 + 1e-12):
                raise ValueError(
                    f"`{name}` has {count:.15g} shares, of {self.outstanding:.15g} `outstanding`"
                )
        if self.unlisted_foreign_strategic > self.unlisted:
            raise ValueError("`unlisted_foreign_strategic` is more than `unlisted`")
        widens_limit = self.unlisted or self.exempt or (self.nvdrs and not self.nvdrs.own_line)
        if widens_limit and self.fol in (UNSET, None):
            raise ValueError("`unlisted`, `exempt` and `nvdrs` adjust a `fol`, which is not given")

    def amend(self, record: Security) -> dict[str, Any]:
        total = self.outstanding
        tied = [stake for stake in self.stakes if not stake._is_free_float(total, record.country)]
        strategic = sum(stake.shares for stake in tied) / total
        foreign_strategic = sum(stake.shares for stake in tied if stake.foreign) / total
        fol, nvdrs = self._limit(record), self._sizeable_nvdrs()
        lif = record.lif if self.lif is UNSET else self.lif
        if self.nvdrs and self.nvdrs.own_line:
            return dict.fromkeys(("fif", "dif"), free_float.to_closest_percent(nvdrs))
        room = None if fol is None else record.foreign_room
        if fol is not None and self.foreign_held is not None:
            room = free_float.foreign_room(fol, self.foreign_held / total)
        fif = free_float.foreign_inclusion_factor(strategic, foreign_strategic, fol, lif, nvdrs)
        return {
            "fif": fif,
            "dif": free_float.domestic_inclusion_factor(strategic),
            "fol": None if fol is None else min(fol + nvdrs, 1.0),
            "lif": lif,
            "foreign_room": room,
        }

    def _limit(self, record: Security) -> float | None:
        fol = record.fol if self.fol is UNSET else self.fol
        if fol is None:
            return None
        if self.unlisted:
            fol = free_float.limit_on_listed_shares(
                fol, self.outstanding, self.unlisted, self.unlisted_foreign_strategic
            )
        return min(fol + self.exempt / self.outstanding, 1.0)

    def _sizeable_nvdrs(self) -> float:
        if (nvdrs := self.nvdrs) is None:
            return 0.0
        portion = min(nvdrs.shares / self.outstanding, 1.0)
        is_sizeable = free_float.nvdrs_are_sizeable(
            portion, nvdrs.float_cap, nvdrs.minimum_float_cap, nvdrs.counted
        )
        return portion if is_sizeable else 0.0
