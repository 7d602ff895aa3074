"""Tables in, subscriber files out. Private, but for `indexkeeper.cap_weights`."""
