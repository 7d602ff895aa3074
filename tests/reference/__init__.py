"""A slow, literal computation of the close, to hold the engine against.

It is made of dictionaries and loops, was written from the rules and not from the engine, and
imports nothing of it. It covers the methodologies that do not select, on well-formed input.
"""
