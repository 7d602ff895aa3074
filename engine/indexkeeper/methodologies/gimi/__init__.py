"""The Global Investable Market Indexes, and the style and transition indexes under them."""

from indexkeeper.messages import Index
from indexkeeper.methodologies.gimi.notes import renumbered
from indexkeeper.methodologies.gimi.parameters import (
    GimiParameters,
    StyleParameters,
    TransitionParameters,
)
from indexkeeper.methodologies.gimi.selector import Gimi
from indexkeeper.methodologies.gimi.style import Style
from indexkeeper.methodologies.gimi.transition import Transition
from indexkeeper.methodologies.parameters import parameters
from indexkeeper.methodologies.parts import Methodology
from indexkeeper.methodologies.postponement import Postponing


def gimi(definition: Index) -> Methodology:
    if not definition.markets:
        raise ValueError('The methodology `gimi` needs `markets`, such as {"US": "DM", "BR": "EM"}')
    if definition.parent is not None:
        raise ValueError(
            "An index with the methodology `gimi` has no `parent`; for a part of one, use "
            "`float-cap` with a `filter`"
        )
    book = parameters(definition, GimiParameters)
    return Methodology(
        schedule=book.schedule(),
        selector=Postponing(Gimi(book)),
        selects_from_all=True,
        countries=tuple(sorted(definition.markets)),
        renumber=renumbered,
    )


def gimi_value(definition: Index) -> Methodology:
    return _style(definition, is_value=True)


def gimi_growth(definition: Index) -> Methodology:
    return _style(definition, is_value=False)


def _style(definition: Index, is_value: bool) -> Methodology:
    given = parameters(definition, StyleParameters)
    return Methodology(schedule=given.schedule(), selector=Style(is_value, given.default_value))


def gimi_transition(definition: Index) -> Methodology:
    if definition.parent is None:
        raise ValueError("The methodology `gimi-transition` needs the `parent` that it moves to")
    given = parameters(definition, TransitionParameters)
    return Methodology(schedule=given.schedule(), selector=Transition(given.current))
