"""The announcements beside each example log are current. Other tests check that they are right."""

import json

import jsonschema
import pytest

from indexkeeper.messages._schemas import schemas
from tests.examples import EVENTS, LOGS, expected_of, run

SCHEMAS = EVENTS.parent / "schemas"


def read(data):
    """Floats to 12 digits, since processors differ in the last ones."""
    return [json.loads(line, parse_float=_rounded) for line in data.splitlines()]


def _rounded(text):
    return pytest.approx(float(text), rel=1e-12, abs=1e-14)


def validate(name, lines):
    """One line of each shape, against its own type's definition."""
    schema = json.loads((SCHEMAS / name).read_text())
    jsonschema.Draft202012Validator.check_schema(schema)
    for message in {(m["type"], *m): m for m in map(json.loads, lines)}.values():
        own = {
            "$ref": schema["discriminator"]["mapping"][message["type"]],
            "$defs": schema["$defs"],
        }
        jsonschema.Draft202012Validator(own).validate(message)


@pytest.mark.parametrize("log", LOGS, ids=lambda log: log.stem)
def test_example_yields_the_announcements_beside_it(log):
    done = run(log)
    said = [json.loads(line) for line in done.stdout.splitlines()]
    assert said == read(expected_of(log).read_bytes()), "run `make examples` if this is intended"
    assert done.returncode == (3 if any(a["type"] == "rejected" for a in said) else 0)


@pytest.mark.parametrize(("name", "text"), schemas().items(), ids=schemas())
def test_schemas_are_current(name, text):
    assert json.loads((SCHEMAS / name).read_text()) == json.loads(text), "run `make schemas`"


def test_examples_fit_the_schemas():
    good = [log for log in LOGS if b'"type":"rejected"' not in expected_of(log).read_bytes()]
    assert good
    validate("message.schema.json", [m for log in good for m in log.read_bytes().splitlines()])
    announced = [line for log in LOGS for line in expected_of(log).read_bytes().splitlines()]
    validate("announcement.schema.json", announced)


def test_the_message_schema_refuses_an_unknown_field():
    with pytest.raises(jsonschema.ValidationError):
        validate("message.schema.json", ['{"type":"end_of_day","date":"2021-01-04","day":1}'])
