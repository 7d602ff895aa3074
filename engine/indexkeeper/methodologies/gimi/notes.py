"""What a `gimi` index remembers between closes. Snapshots store it, so fields only get added."""

import datetime as dt
from collections.abc import Sequence
from typing import Any, Literal, Self

import msgspec
import numpy as np
from numpy.typing import NDArray

from indexkeeper.methodologies.parts import Memory
from indexkeeper.rules.arrays import Ints, Mask
from indexkeeper.rules.gimi.markets import MarketType


class Column(msgspec.Struct, frozen=True):
    """Values of some securities, by slot."""

    slots: list[int]
    values: list[float]

    @classmethod
    def of(cls, slots: Ints, values: NDArray[np.generic], given: Mask) -> Self:
        return cls(slots[given].tolist(), values[given].astype(np.float64).tolist())

    def write(self, column: NDArray[np.generic], row_of: Ints) -> None:
        """Put the values into a column by row. A slot with no row, -1, is passed over."""
        rows = row_of[np.array(self.slots, dtype=np.int64)]
        column[rows[rows >= 0]] = np.array(self.values)[rows >= 0]


class Yardsticks(msgspec.Struct, frozen=True, kw_only=True):
    """What the last full review set: the markets, the minimum sizes, and the ranks behind them."""

    markets: dict[str, MarketType] = {}
    minimum_rank: int = 0
    minimum_size: float = 0.0
    reference_ranks: list[int] = msgspec.field(default_factory=lambda: [0, 0, 0])
    micro_rank: int = 0
    micro_size: float = 0.0
    micro_member_size: float = 0.0


class CutOff(msgspec.Struct, frozen=True):
    """Data as it stood at its cut-off for the review in the month that begins on `review`."""

    review: dt.date
    data: Column


TaskKind = Literal["listing", "inclusion", "entry", "alert"]


class Task(msgspec.Struct, frozen=True):
    """Something still to do for one security, because of an event.

    - `listing`: test it for early inclusion once it trades. `date` is its first day of trading.
    - `inclusion`: add it to `segment` at the close of `date`.
    - `entry`: it took the place of a member; review its size once it trades.
    - `alert`: delete it at the close of `date`. It was in `segment` when that was announced.
    """

    kind: TaskKind
    slot: int
    event: str
    event_type: str
    date: dt.date | None = None
    segment: int = 0
    announced: bool = False


class Deferral(msgspec.Struct, frozen=True):
    """Until the review in the month that begins on `review`, the index holds `ratio` times the
    security's shares or FIF. A `correction` is made then however small it is. `events` are
    those that it came from."""

    slot: int
    attribute: Literal["shares", "fif"]
    ratio: float
    review: dt.date
    correction: bool = False
    events: list[str] = []


class Notes(msgspec.Struct, kw_only=True, omit_defaults=True):
    """`statuses` are the market classes given since the definition; None takes a country out."""

    yardsticks: Yardsticks = Yardsticks()
    standing: dict[str, Column] = {}
    statuses: dict[str, MarketType | None] = {}
    agenda: list[Task] = []
    deferrals: list[Deferral] = []
    full_caps: CutOff | None = None
    foreign_room: CutOff | None = None

    @classmethod
    def read(cls, memory: Memory) -> Self:
        return msgspec.convert(memory, cls)

    def written(self) -> Memory:
        memory: Memory = msgspec.to_builtins(self)
        return memory


class Plan(msgspec.Struct, frozen=True):
    """What a review that was made on the day `made` changes, in the columns of `Standing`."""

    made: dt.date
    yardsticks: Yardsticks
    changes: dict[str, Column]


def renumbered(memory: Memory, new_slots: Sequence[int]) -> Memory:
    """`Notes` or a `Plan` for a market that knows the same securities in another order.

    The structs above keep slots only in fields named `slot` and `slots`.
    """

    def rewritten(name: str, value: Any) -> Any:
        match name, value:
            case "slot", int():
                return new_slots[value]
            case "slots", list():
                return [new_slots[slot] for slot in value]
            case _, dict():
                return {key: rewritten(key, item) for key, item in value.items()}
            case _, [dict(), *_]:
                return [rewritten(name, item) for item in value]
        return value

    return {name: rewritten(name, value) for name, value in memory.items()}
