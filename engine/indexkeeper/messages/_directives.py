"""Events that only a methodology reads. The core checks, schedules and journals them."""

from indexkeeper.messages._events import Event

DIRECTIVES: tuple[type[Event], ...] = ()
