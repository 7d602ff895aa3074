"""The schedule of faults, drawn as the run goes."""

from indexkeeper.broker.protocols import BrokerError

CRASHES = {
    "metadata": ("crash while reading", 0.003),
    "poll": ("crash while reading", 0.003),
    "send": ("crash before a commit", 0.002),
    "flush": ("crash before a commit", 0.02),
    "commit": ("crash before a commit", 0.04),
    "committed": ("crash after a commit", 0.04),
}
UNKNOWN_OUTCOMES = {
    "lost": "unknown commit that failed",
    "unacknowledged": "unknown commit that succeeded",
    "decided": "crash during a commit",
}


class Killed(BaseException):
    """The process ends here: no `except Exception` sees it."""


class Weather:
    """`failures_left` bounds the crashes, so that every run ends. `faults` counts what happened."""

    def __init__(self, rng, feed, faults):
        self._rng, self._feed, self._faults = rng, feed, faults
        self._lag, self._fetch = rng.choice((0, 0.3, 0.6)), rng.choice((8, 40, 400))
        self._feed_pace = rng.choice((5, 25, 100, 10_000))
        self.failures_left = rng.randint(1, 5)
        self.now = 0.0

    def strikes(self, fault, chance):
        if self.failures_left and self._rng.random() < chance:
            self.failures_left -= 1
            self._faults[fault] += 1
            return True
        return False

    def before(self, call):
        rng = self._rng
        if call != "send":
            self.now += 0.05 * rng.random()
            if rng.random() < 0.3:
                self._feed.play(rng.randint(1, self._feed_pace))
        if self.strikes(*CRASHES[call]):
            raise rng.choice((Killed(), BrokerError("The broker does not answer")))

    def records_to_deliver(self):
        if self._rng.random() < self._lag:
            self._faults["delayed partition"] += 1
            return 0
        return self._rng.randint(1, self._fetch)

    def shuffled(self, items):
        self._rng.shuffle(items)
        return items

    def commit_outcome(self):
        outcomes = (
            outcome for outcome, fault in UNKNOWN_OUTCOMES.items() if self.strikes(fault, 0.03)
        )
        return next(outcomes, "committed")

    def damage_snapshots(self, log):
        """Retention or compaction takes some, or a byte of one changes."""
        rng, records = self._rng, [entry for entry in log[log.start :] if entry.is_visible]
        if not records or rng.random() < 0.5:
            return
        entry = rng.choice(records[-rng.choice((2, 8)) :])
        fault = rng.choice(("snapshots expired", "snapshot lost", "snapshot corrupt"))
        self._faults[fault] += 1
        if fault == "snapshots expired":
            log.start = rng.randint(log.start, log.settled_end())
        elif fault == "snapshot lost":
            entry.details = None
        else:
            value = bytearray(entry.value)
            value[rng.randrange(len(value))] ^= 1 << rng.randrange(8)
            entry.value = bytes(value)
