"""The methodologies by name. Each is data plus small parts; see `parts`. Private."""

import importlib

from indexkeeper.messages import Index
from indexkeeper.methodologies.parts import Methodology

# A name's module and function. A module is imported when an index first needs it.
_BUILDERS = {
    "float-cap": ("weighting", "float_cap"),
    "capped": ("weighting", "capped"),
    "capped-15": ("weighting", "capped_15"),
    "20-35": ("weighting", "twenty_thirty_five"),
    "10-40": ("weighting", "ten_forty"),
    "russia-15-capped": ("russia_15", "russia_15_capped"),
    "russia-select-10-40": ("russia_select", "russia_select_10_40"),
    "em-50": ("em_50", "em_50"),
    "dr": ("dr", "dr"),
    "gimi": ("gimi", "gimi"),
    "gimi-value": ("gimi", "gimi_value"),
    "gimi-growth": ("gimi", "gimi_growth"),
    "gimi-transition": ("gimi", "gimi_transition"),
}
_FIELD_OF = {"factors": "float-cap", "cap": "capped", "markets": "gimi"}


def methodology_of(definition: Index) -> Methodology:
    """The methodology that a definition names. Raises ValueError if the two do not fit."""
    name = definition.methodology
    if name not in _BUILDERS:
        raise ValueError(f"Unknown methodology {name!r}; use one of {', '.join(_BUILDERS)}")
    for field, owner in _FIELD_OF.items():
        if getattr(definition, field) is not None and name != owner:
            raise ValueError(f"`{field}` is for the methodology `{owner}` only, not for `{name}`")
    module, function = _BUILDERS[name]
    build = getattr(importlib.import_module(f"{__name__}.{module}"), function)
    built: Methodology = build(definition)
    if definition.members is None and definition.parent is None and not built.selects_from_all:
        raise ValueError(f"An index with the methodology `{name}` needs `members` or a `parent`")
    return built
