"""What earlier events left to do: IPOs, entrants that had no price, and alert boards."""

from typing import TYPE_CHECKING

import msgspec

from indexkeeper.market.securities import Source
from indexkeeper.methodologies.gimi.holdings import roster_of
from indexkeeper.methodologies.gimi.notes import Task
from indexkeeper.methodologies.gimi.size_review import admit
from indexkeeper.methodologies.gimi.standing import Ruled, Standing
from indexkeeper.methodologies.parts import Coming, Day
from indexkeeper.rules.business_days import Month
from indexkeeper.rules.gimi import timing

if TYPE_CHECKING:
    from indexkeeper.methodologies.gimi.upkeep import Upkeep


def is_due(task: Task, day: Day) -> bool:
    """Whether a task needs attention at this close."""
    if task.kind in ("listing", "entry"):
        return bool(day.market.securities.source[task.slot] >= Source.TICK)
    assert task.date is not None
    return day.date >= task.date or (not task.announced and _can_be_announced(task, day))


def _can_be_announced(task: Task, day: Day) -> bool:
    return task.kind == "inclusion" or task.slot in day.members


def is_deleted_for_alert(standing: Standing, row: int) -> bool:
    """Whether a security on an alert board is a member, and no ruling has excepted it."""
    return bool(standing.segment[row] and standing.ruled[row] != Ruled.ELIGIBLE)


class Agenda:
    """Each step returns the task that is left, if any."""

    def __init__(self, upkeep: "Upkeep") -> None:
        self._upkeep, self._day, self._book = upkeep, upkeep.day, upkeep.book
        self._standing = upkeep.standing

    def run(self) -> list[Coming]:
        notes, left = self._upkeep.notes, []
        steps = {
            "listing": self._test,
            "inclusion": self._include,
            "entry": self._enter,
            "alert": self._delete,
        }
        rank = self._upkeep.securities.rank
        for task in sorted(notes.agenda, key=lambda task: (rank[task.slot], task.event)):
            if (row := int(self._standing.row_of[task.slot])) >= 0:
                rest = steps[task.kind](task, row) if is_due(task, self._day) else task
                left += [rest] if rest else []
        coming = {task: self._foretell(task) for task in left if self._is_news(task)}
        notes.agenda = [
            msgspec.structs.replace(task, announced=True) if task in coming else task
            for task in left
        ]
        return list(coming.values())

    def _is_news(self, task: Task) -> bool:
        is_dated = task.kind in ("inclusion", "alert")
        return is_dated and not task.announced and _can_be_announced(task, self._day)

    def _foretell(self, task: Task) -> Coming:
        assert task.date is not None
        upkeep, then = self._upkeep, self._standing.copy()
        if task.kind == "inclusion":
            admit(upkeep.sizes.universe, then, then.row_of[task.slot], task.segment)
        elif is_deleted_for_alert(then, then.row_of[task.slot]):
            then.remove(then.row_of[task.slot])
        roster = roster_of(then, upkeep.notes, upkeep.securities, self._book)
        return Coming(task.event, task.event_type, task.date, roster)

    def _test(self, task: Task, row: int) -> Task | None:
        """Section 3.3.4.1: at the close of the first day of trading, or else of the second."""
        day, standing, sizes = self._day, self._standing, self._upkeep.sizes
        if standing.in_imi[row]:
            return None
        first = task.date or sizes.universe.record(row).first_trade_date or day.date
        review = None if day.review is None else day.business_days.last_of(day.review)
        effective = timing.early_inclusion_date(
            first, day.date, review, day.business_days, self._book
        )
        standing.offered[row] = True
        if segment := sizes.early_inclusion(row, effective):
            task = msgspec.structs.replace(task, kind="inclusion", date=effective, segment=segment)
            return self._include(task, row)
        has_second_day = day.date <= first and not sizes.universe.classed("FM")[row]
        return msgspec.structs.replace(task, date=first) if has_second_day else None

    def _include(self, task: Task, row: int) -> Task | None:
        assert task.date is not None
        if self._day.date < task.date:
            return task
        if not self._standing.in_standard[row]:
            self._upkeep.credit(self._upkeep.sizes.include(row, task.segment), task.event)
        return None

    def _enter(self, task: Task, row: int) -> Task | None:
        if self._standing.segment[row]:
            self._upkeep.credit(self._upkeep.enter(row, task.segment), task.event)
        return None

    def _delete(self, task: Task, row: int) -> Task | None:
        """Appendix I. An outsider is watched a month longer, in case a review is adding it."""
        assert task.date is not None
        day, standing = self._day, self._standing
        if day.date < task.date:
            return task
        if not is_deleted_for_alert(standing, row):
            if standing.segment[row] or day.review != Month.of(task.date):
                return None
            return msgspec.structs.replace(task, date=day.business_days.last_of(day.review.plus(1)))
        standing.remove(row)
        until = Month.of(day.date).plus(self._book.months_barred).first_day
        standing.barred_until[row], standing.amended[row] = until.toordinal(), day.date.toordinal()
        self._upkeep.credit(standing.only(row), task.event)
        return None
