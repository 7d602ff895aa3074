"""A deterministic simulator: one seed gives a market and a schedule of faults.

The real publisher, ordering, loop and Kafka store run on a broker in memory. See docs/testing.md.
"""
