"""The books' rules as pure functions on arrays. No state, no messages. Private."""
