"""Runs of `tick` lines, read straight into columns without an object for each.

A feed spells all its ticks alike, so one that msgspec has read gives the layout: the bytes around
each value. A line is *alike* if it has exactly those bytes around values of its own. Whatever is in
doubt is left to be read line by line, so this changes the speed and nothing else.
"""

import functools
import itertools
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from indexkeeper.core.cells import Cells, nanoseconds, numbers
from indexkeeper.core.lines import Lines
from indexkeeper.market.id_table import Names
from indexkeeper.messages import Tick
from indexkeeper.messages._codec import MESSAGE_DECODER
from indexkeeper.messages._fields import Price, Quantity
from indexkeeper.rules.arrays import Floats, Ints, Mask

LEAST_RUN = 200
"""Fewer lines than this are quicker to read one by one."""
MOST_CELL_BYTES = 63
MOST_LAYOUT_BYTES = 256

_MEMBER = rb'"([a-z]+)" *: *("[^"\\,]*"|[^" ,}]+)'
_PLAIN_OBJECT = re.compile(rb" *\{ *%s(?: *, *%s)* *\} *" % (_MEMBER, _MEMBER))


class TickRun(NamedTuple):
    """The ticks on consecutive lines. A volume that was not given is NaN."""

    security: Names
    ts: Ints
    price: Floats
    volume: Floats


class _Field(NamedTuple):
    """The bytes from the end of the value before up to this one's, or to the line feed."""

    name: str | None
    lead: bytes


def tick_runs(lines: Lines) -> list[tuple[int, TickRun]]:
    """The long runs of good ticks that are laid out alike, each after its offset."""
    if len(lines) < LEAST_RUN or not (layout := _layout_among(lines)):
        return []
    text = _Text(lines)
    is_alike, values = text.match(layout)
    names = text.cells(*values["security"], pad=b"\0")
    is_alike &= _is_plain(names, values["security"][1])
    edges = np.flatnonzero(np.diff(is_alike, prepend=False, append=False)).tolist()
    runs = []
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        if stop - start >= LEAST_RUN:
            cells = {
                field: text.cells(starts[start:stop], sizes[start:stop], pad=b" ")
                for field, (starts, sizes) in values.items()
                if field != "security"
            }
            try:
                runs.append((start, _read(names[start:stop], cells)))
            except ValueError:
                continue
    return runs


def _layout_among(lines: Lines) -> list[_Field]:
    samples = (lines[len(lines) * quarter // 4] for quarter in (2, 1, 3))
    return next(filter(None, map(_layout, samples)), [])


def _layout(line: bytes) -> list[_Field]:
    """That of a tick, if commas alone part its members and it names no field twice."""
    if len(line) > MOST_LAYOUT_BYTES or not _PLAIN_OBJECT.fullmatch(line):
        return []
    try:
        if type(MESSAGE_DECODER.decode(line)) is not Tick:
            return []
    except ValueError:
        return []
    layout, end = [], 0
    for member in re.finditer(_MEMBER, line):
        if (name := member[1].decode()) != "type":
            quote = 1 if name == "security" else 0
            layout.append(_Field(name, line[end : member.start(2) + quote]))
            end = member.end(2) - quote
    is_each_once = len({field.name for field in layout}) == len(layout)
    return [*layout, _Field(None, line[end:])] if is_each_once else []


class _Text:
    """Takes the same stretch out of every line at once."""

    def __init__(self, lines: Lines) -> None:
        self._bounds = lines.bounds
        self._data = lines.text + b"," * (3 * MOST_LAYOUT_BYTES)  # no stretch runs off the end

    def match(self, layout: list[_Field]) -> tuple[Mask, dict[str, tuple[Ints, Ints]]]:
        """Which lines have this layout, and by field the start and size of each one's value."""
        commas = np.flatnonzero(np.frombuffer(self._data, np.uint8) == ord(","))
        first = np.searchsorted(commas, self._bounds)
        is_alike = np.diff(first) == sum(field.lead.count(b",") for field in layout)
        starts, values = self._bounds[:-1], {}
        is_alike &= self._has(layout[0].lead, starts)
        next_comma = first[:-1]
        for (name, lead), following in itertools.pairwise(layout):
            starts, next_comma = starts + len(lead), next_comma + lead.count(b",")
            if following.name is None:
                ends = self._bounds[1:] - (1 + len(following.lead))
            else:
                ends = commas[next_comma] - following.lead.index(b",")
            sizes = ends - starts
            is_alike &= (sizes > 0) & (sizes <= MOST_CELL_BYTES) & self._has(following.lead, ends)
            values[str(name)], starts = (starts, sizes), ends
        return is_alike, {name: (at, sizes * is_alike) for name, (at, sizes) in values.items()}

    def _has(self, literal: bytes, starts: Ints) -> Mask:
        found = np.ones(len(starts), dtype=np.bool_)
        for k, words in enumerate(self._take(starts, _padded(len(literal))).view("<u8").T):
            piece = literal[8 * k : 8 * k + 8]
            found &= words & (256 ** len(piece) - 1) == int.from_bytes(piece, "little")
        return found

    def cells(self, starts: Ints, sizes: Ints, pad: bytes) -> Cells:
        """The values at these places. Each ends in at least one byte of padding."""
        width = _padded(int(sizes.max()) + 1)
        cells, kept = self._take(starts, width), _first_bytes(width).take(sizes, axis=0)
        words, padding = cells.view(np.uint64), np.frombuffer(pad * 8, np.uint64)
        words ^= padding
        words &= kept
        words ^= padding
        return cells

    def _take(self, starts: Ints, width: int) -> Cells:
        from_each_byte = np.ndarray(len(self._data) - width, f"V{width}", self._data, strides=(1,))
        return from_each_byte[starts].view(np.uint8).reshape(-1, width)


def _padded(size: int) -> int:
    return -(-size // 8) * 8


@functools.cache
def _first_bytes(width: int) -> NDArray[np.uint64]:
    """Row `k` is a mask that keeps the first `k` bytes."""
    return (np.tri(width, k=-1, dtype=np.uint8) * np.uint8(255)).view(np.uint64)


def _is_plain(names: Cells, sizes: Ints) -> Mask:
    """Which ids are printable ASCII that JSON spells as it is."""
    plain = (names >= ord(" ")) & (names <= ord("~")) & (names != ord('"')) & (names != ord("\\"))
    return np.asarray(sum(np.bitwise_count(plain.view(np.uint64)).T) == sizes)


def _read(names: Cells, cells: dict[str, Cells]) -> TickRun:
    """Raises ValueError if any value is wrong."""
    price = numbers(cells["price"], Price)
    if "volume" in cells:
        volume = numbers(cells["volume"], Quantity | None)
    else:
        volume = np.full(len(price), np.nan)
    security = names.view(f"S{names.shape[1]}").ravel()
    return TickRun(security, nanoseconds(cells["ts"]), price, volume)
