"""The state machine: messages in, announcements out. Private, but for `Engine`."""
