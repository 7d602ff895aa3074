"""Tables as people have them: bytes, then sheets of text, then a header with its rows."""
