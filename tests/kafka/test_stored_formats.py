"""What release 0.1.0 wrote to Kafka around the journal's records must keep opening."""

import datetime as dt

import msgspec
import pytest

from indexkeeper.broker.parts import Joiner
from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages import Position
from indexkeeper.runtime.kafka import sequence
from indexkeeper.runtime.kafka.position import InputPosition
from indexkeeper.store.kafka import catalogue

POSITION = b'{"type":"kafka","version":1,"events":7,"ticks":{"0":3,"5":9},"sequence":4}'
CATALOGUE = b'{"type":"catalogue","version":1,"entries":[["2024-01-02",3,5,8,14],[null,0,1,1,0]]}'
SEQUENCE = (
    b"\x84\xa7version\x01\xa5lines\x91\xc4\x02{}\xa5spans\x91\x95\x01\xa7p.ticks\xc0\x05\x08"
    b"\xa8position\x85\xa4type\xa5kafka\xa7version\x01\xa6events\x07"
    b"\xa5ticks\x82\x00\x03\x05\x09\xa8sequence\x00"
)


def test_position():
    assert InputPosition.decode(POSITION) == InputPosition(events=7, ticks={0: 3, 5: 9}, sequence=4)
    with pytest.raises(IndexkeeperError, match="this release cannot read"):
        InputPosition.decode(POSITION.replace(b'"version":1', b'"version":2'))


def test_catalogue():
    assert catalogue.decode(CATALOGUE) == [
        catalogue.Entry(dt.date(2024, 1, 2), start=3, end=5, record=8, journal_offset=14),
        catalogue.Entry(None, start=0, end=1, record=1, journal_offset=0),
    ]


def test_sequence():
    batch = msgspec.msgpack.decode(SEQUENCE, type=sequence._Entry).batch(end=4)
    assert (batch.lines, batch.position) == ([b"{}"], POSITION)
    assert batch.locate(0) == Position("p.ticks", partition=5, offset=8)


def test_parts():
    joiner = Joiner()
    assert joiner.add(rb'{"type":"part","part":1,"parts":2,"text":"{\"type\":"}') is None
    assert joiner.add(rb'{"type":"part","part":2,"parts":2,"text":"\"x\"}"}') == b'{"type":"x"}'
