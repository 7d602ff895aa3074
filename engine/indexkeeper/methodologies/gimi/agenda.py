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
    if day.date >= task.date:
        return True
    if task.kind == "alert":
        segment = day.members.segment[day.members.slots == task.slot].tolist()
        if segment != ([task.segment] if task.announced else []):
            return True
    name = day.market.securities.ids[task.slot]
    return any(name in event.named_securities for event in day.events)


def is_deleted_for_alert(standing: Standing, row: int) -> bool:
    """Whether a security on an alert board is a member, and no ruling has excepted it."""
    return bool(standing.segment[row] and standing.ruled[row] != Ruled.ELIGIBLE)


class Agenda:
    """Each step returns the task that is left, if any."""

    def __init__(self, upkeep: "Upkeep") -> None:
        self._upkeep, self._day, self._book = upkeep, upkeep.day, upkeep.book
        self._standing, self._done = upkeep.standing, set[Task]()

    def run(self) -> list[Coming]:
        """Take the steps that are due, and keep the notices true to the tasks that are left."""
        notes, outcomes = self._upkeep.notes, list[tuple[Task, Task | None]]()
        steps = {
            "listing": self._test,
            "inclusion": self._include,
            "entry": self._enter,
            "alert": self._delete,
        }
        rank = self._upkeep.securities.rank
        for task in sorted(notes.agenda, key=lambda task: (rank[task.slot], task.event)):
            if (row := int(self._standing.row_of[task.slot])) < 0:
                outcomes.append((task, None))
            else:
                rest = steps[task.kind](task, row) if is_due(task, self._day) else task
                outcomes.append((task, rest))
        notes.agenda, coming = [], []
        for task, rest in outcomes:
            if rest is not None and self._is_ahead(rest):
                told = self._as_announced(rest)
                if told != rest or self._is_reclassified(rest):
                    coming.append(self._foretell(told))
                notes.agenda.append(told)
                continue
            if task.announced and task not in self._done:
                coming.append(self._notice(task, self._standing))  # of no change: a cancellation
            if rest is not None:
                notes.agenda.append(msgspec.structs.replace(rest, announced=False))
        return coming

    def _is_ahead(self, task: Task) -> bool:
        """Whether a task will change the index on its date, as things stand."""
        if task.kind == "alert":
            return is_deleted_for_alert(self._standing, self._standing.row_of[task.slot])
        return task.kind == "inclusion"

    def _as_announced(self, task: Task) -> Task:
        """A deletion is announced again, to other indexes, if its security changes segment."""
        held = int(self._standing.segment[self._standing.row_of[task.slot]])
        segment = held if task.kind == "alert" else task.segment
        return msgspec.structs.replace(task, announced=True, segment=segment)

    def _is_reclassified(self, task: Task) -> bool:
        """Whether other indexes than those that were told may now have the change."""
        old, new = (
            m.securities.records[task.slot] for m in (self._day.market_before, self._day.market)
        )
        return (old.country, old.sector) != (new.country, new.sector)

    def _foretell(self, task: Task) -> Coming:
        then, row = self._standing.copy(), self._standing.row_of[task.slot]
        if task.kind == "inclusion":
            admit(self._upkeep.sizes.universe, then, row, task.segment)
        else:
            then.remove(row)
        return self._notice(task, then)

    def _notice(self, task: Task, then: Standing) -> Coming:
        assert task.date is not None
        roster = roster_of(then, self._upkeep.notes, self._upkeep.securities, self._book)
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
        """An inclusion is off for good once its security is not eligible, or is in already."""
        assert task.date is not None
        sizes = self._upkeep.sizes
        if self._standing.in_standard[row] or not sizes.is_still_eligible(row):
            return None
        if self._day.date < task.date:
            return task
        self._upkeep.credit(sizes.include(row, task.segment), task.event)
        self._done.add(task)
        return None

    def _enter(self, task: Task, row: int) -> Task | None:
        if self._standing.segment[row]:
            self._upkeep.credit(self._upkeep.enter(row, task.segment), task.event)
        return None

    def _delete(self, task: Task, row: int) -> Task | None:
        """Appendix I. An outsider is watched a month longer, in case a review is adding it."""
        assert task.date is not None
        day, standing = self._day, self._standing
        if task.announced and not standing.segment[row]:
            self._bar(row)  # a review or another event deleted it first
        if day.date < task.date:
            return task
        if not is_deleted_for_alert(standing, row):
            if standing.segment[row] or day.review != Month.of(task.date):
                return None
            return msgspec.structs.replace(task, date=day.business_days.last_of(day.review.plus(1)))
        standing.remove(row)
        self._bar(row)
        standing.amended[row] = day.date.toordinal()
        self._upkeep.credit(standing.only(row), task.event)
        self._done.add(task)
        return None

    def _bar(self, row: int) -> None:
        until = Month.of(self._day.date).plus(self._book.months_barred).first_day
        self._standing.barred_until[row] = until.toordinal()
