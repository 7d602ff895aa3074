"""The console: a read-only web page and JSON API over a journal. Private."""
