"""Faults to plant in the product, to see that the simulator catches them. Each takes a patcher."""

from indexkeeper.core.maintenance import Maintenance
from indexkeeper.runtime import history
from indexkeeper.runtime.kafka.tick_queue import TickQueue
from indexkeeper.store.kafka.store import KafkaStore


def position_saved_outside_the_commit(patch):
    commit = KafkaStore.commit

    def announcements_first(self, record):
        self.writer.commit()
        commit(self, record)

    patch(KafkaStore, "commit", announcements_first)


def close_does_not_wait_for_a_slow_partition(patch):
    patch(TickQueue, "has_read", lambda self, cut: True)


def recovery_forgets_the_journal_after_the_snapshot(patch):
    nearest = history.nearest
    patch(history, "nearest", lambda *a, **k: nearest(*a, **k)._replace(rest=iter(())))


def compliance_is_not_checked(patch):
    """The clean run has this fault too, so only the check of the limits can show it."""
    patch(Maintenance, "_comply", lambda self: None)


PLANTED = {
    position_saved_outside_the_commit: "differs from the clean run",
    close_does_not_wait_for_a_slow_partition: "differs from the clean run",
    recovery_forgets_the_journal_after_the_snapshot: "differs from the clean run",
    compliance_is_not_checked: "in breach",
}
"""Each with words of the failure that it must cause."""
