"""Size segments by their code. Snapshots store the codes, so they must not change."""

from indexkeeper.rules.arrays import Codes, Mask

OUT, LARGE, MID, SMALL, MICRO = range(5)

STANDARD, IMI = MID, SMALL
"""An index is named by the smallest segment in it: Standard is Large and Mid (section 2.3)."""

INDEXES = (LARGE, STANDARD, IMI)


def within(segment: Codes, index: int) -> Mask:
    """Which segments belong to the Large Cap, the Standard or the Investable Market Index."""
    return (segment > OUT) & (segment <= index)
