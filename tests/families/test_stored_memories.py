"""What every selector remembers outlasts a release."""

import pytest

from indexkeeper import Engine
from tests.families.stored_memories import STORIES, snapshots

each_story = pytest.mark.parametrize("story", STORIES, ids=lambda story: story.__name__)


def memories(engine):
    """By index: its own, and that of its pro forma."""
    return {
        index.id: {"live": index.memory, "pro forma": index.outlook and index.outlook.memory}
        for index in engine._state.indexes
    }


def leaves(value, path=()):
    """Every plain value in nested lists and dictionaries, by its path."""
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {p: leaf for key, item in items for p, leaf in leaves(item, (*path, key)).items()}


def about(values):
    """Floats to 12 digits, since processors differ in the last ones."""
    return {
        path: pytest.approx(value, rel=1e-12) if isinstance(value, float) else value
        for path, value in values.items()
    }


@each_story
def test_a_story_goes_on_from_its_stored_snapshot(story):
    stored, unbroken = story(), story()
    desk, model = next(stored), next(unbroken)
    desk.engine = Engine.restore(snapshots(1)[story.__name__])
    assert [*stored, *unbroken] == []  # runs the rest of each, with its checks
    assert leaves(desk.said) == about(leaves(model.said))


@each_story
def test_no_stored_key_has_been_renamed_or_has_changed_its_meaning(story):
    stored = leaves(memories(Engine.restore(snapshots(1)[story.__name__])))
    present = leaves(memories(next(story()).engine))
    assert {path: present.get(path) for path in stored} == about(stored)
