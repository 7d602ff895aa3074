"""Runs of `tick` lines, read straight into columns without an object for each.

A feed spells all its ticks alike, so one that msgspec has read gives the layout: the bytes around
each value. A line is *alike* if it has exactly those bytes around values of its own. msgspec still
judges the values, a column at a time. Whatever is in doubt is left to be read line by line, so this
changes the speed and nothing else.
"""

import datetime as dt
import functools
import itertools
import re
from typing import Any, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from indexkeeper.core.lines import Lines
from indexkeeper.market import time_zones
from indexkeeper.market.id_table import Names
from indexkeeper.messages import Tick
from indexkeeper.messages._codec import MESSAGE_DECODER
from indexkeeper.messages._fields import Instant, Price, Quantity
from indexkeeper.rules.arrays import Floats, Ints, Mask, floats

LEAST_RUN = 200
"""Fewer lines than this are quicker to read one by one."""
MOST_CELL_BYTES = 63
MOST_LAYOUT_BYTES = 256

_MEMBER = rb'"([a-z]+)" *: *("[^"\\,]*"|[^" ,}]+)'
_PLAIN_OBJECT = re.compile(rb" *\{ *%s(?: *, *%s)* *\} *" % (_MEMBER, _MEMBER))
_INSTANTS = msgspec.json.Decoder(list[Instant])
_PRICES = msgspec.json.Decoder(list[Price])
_VOLUMES = msgspec.json.Decoder(list[Quantity | None])
_POINT = len('"2024-01-08T09:30:00')
_DIGIT_NANOSECONDS = np.array([10**8, 10**7, 10**6, 10**5, 10**4, 10**3, 10**2, 0, 0], np.int32)

_Cells = NDArray[np.uint8]
"""A row of bytes for each value, padded to a multiple of eight."""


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

    def cells(self, starts: Ints, sizes: Ints, pad: bytes) -> _Cells:
        """The values at these places. Each ends in at least one byte of padding."""
        width = _padded(int(sizes.max()) + 1)
        cells, kept = self._take(starts, width), _first_bytes(width).take(sizes, axis=0)
        words, padding = cells.view(np.uint64), np.frombuffer(pad * 8, np.uint64)
        words ^= padding
        words &= kept
        words ^= padding
        return cells

    def _take(self, starts: Ints, width: int) -> _Cells:
        from_each_byte = np.ndarray(len(self._data) - width, f"V{width}", self._data, strides=(1,))
        return from_each_byte[starts].view(np.uint8).reshape(-1, width)


def _padded(size: int) -> int:
    return -(-size // 8) * 8


@functools.cache
def _first_bytes(width: int) -> NDArray[np.uint64]:
    """Row `k` is a mask that keeps the first `k` bytes."""
    return (np.tri(width, k=-1, dtype=np.uint8) * np.uint8(255)).view(np.uint64)


def _is_plain(names: _Cells, sizes: Ints) -> Mask:
    """Which ids are printable ASCII that JSON spells as it is."""
    plain = (names >= ord(" ")) & (names <= ord("~")) & (names != ord('"')) & (names != ord("\\"))
    return np.asarray(sum(np.bitwise_count(plain.view(np.uint64)).T) == sizes)


def _read(names: _Cells, cells: dict[str, _Cells]) -> TickRun:
    """Raises ValueError if any value is wrong."""
    price = floats(_decoded(cells["price"], _PRICES))
    if "volume" in cells:
        volume = floats(_decoded(cells["volume"], _VOLUMES))
    else:
        volume = np.full(len(price), np.nan)
    security = names.view(f"S{names.shape[1]}").ravel()
    return TickRun(security, _nanoseconds(cells["ts"]), price, volume)


def _decoded(cells: _Cells, decoder: msgspec.json.Decoder[list[Any]]) -> list[Any]:
    cells[:, -1] = ord(",")
    cells[-1, -1] = ord("]")
    values = decoder.decode(b"[" + cells.tobytes())
    if len(values) != len(cells):
        raise ValueError("A value runs into the next")
    return values


def _nanoseconds(cells: _Cells) -> Ints:
    """Ticks come many to a second, so msgspec need read only each new second."""
    fraction = _take_out_fraction(cells)
    is_new = np.zeros(len(cells), dtype=np.bool_)
    for words in cells.view(np.uint64).T:
        is_new[1:] |= words[1:] != words[:-1]
    is_new[0] = True
    firsts = np.flatnonzero(is_new)
    seconds: list[dt.datetime] = _decoded(cells[firsts], _INSTANTS)
    ts = np.repeat(time_zones.nanoseconds(seconds), np.diff(firsts, append=len(cells))) + fraction
    if ts.max() >= time_zones.END:
        raise ValueError("A time is out of range")
    return ts


def _take_out_fraction(cells: _Cells) -> NDArray[np.int32]:
    """Each fraction of a second in nanoseconds, leaving zeros in its place.

    As in msgspec, the seventh digit rounds it to a microsecond, half up.
    """
    if cells.shape[1] <= _POINT:
        raise ValueError("That is too short for a time")
    places = cells[:, _POINT + 1 : _POINT + 1 + len(_DIGIT_NANOSECONDS)].T
    goes_on, fraction = cells[:, _POINT] == ord("."), np.zeros(len(cells), dtype=np.int32)
    for place, worth in zip(places, _DIGIT_NANOSECONDS, strict=False):
        digit = place.copy() - np.uint8(ord("0"))
        goes_on &= digit < 10
        if not goes_on.any():
            break
        digit *= goes_on
        place -= digit
        fraction += digit * worth
    return (fraction + 500) // 1000 * 1000
