"""The Global Investable Market Indexes book (May 2014), as functions on arrays.

Section numbers are that book's. A *size* is a company's full market capitalization, a *float* a
free float-adjusted one; both are in US dollars.
"""
