"""Explanations and what-if outcomes as plain text, for a terminal or a report."""
