"""Replay, verification and explanation: what an auditor gets from the journal."""
