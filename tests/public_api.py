"""The public API, a line for each name. Run this module to write it to `public_api.txt`.

After a release, a change to that file may only add: a line, or an optional argument or field.
"""

import importlib
import inspect
from pathlib import Path

import click
import msgspec

from indexkeeper.cli import main

LISTED = Path(__file__).with_suffix(".txt")
MODULES = ("indexkeeper", "indexkeeper.messages", "indexkeeper.client")


def _arguments(function):
    given = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in given if p.name != "self"]
    return str(inspect.Signature(bare))


def _of_name(path, value):
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        yield path
    elif inspect.isclass(value) and issubclass(value, msgspec.Struct):
        fields = msgspec.structs.fields(value)
        yield " ".join([f"{path}:", *(f.name + "?" * (not f.required) for f in fields)])
    else:
        yield path + _arguments(value)
        if inspect.isclass(value):
            for member in sorted(name for name in vars(value) if not name.startswith("_")):
                yield from _of_name(f"{path}.{member}", getattr(value, member))


def _of_command(path, command):
    words = (
        p.opts + p.secondary_opts if isinstance(p, click.Option) else [] for p in command.params
    )
    arguments = [p.name.upper() for p in command.params if isinstance(p, click.Argument)]
    yield " ".join([f"$ {path}", *arguments, *sorted(word for own in words for word in own)])
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from _of_command(f"{path} {name}", command.get_command(context, name))


def lines():
    for module in map(importlib.import_module, MODULES):
        for name in sorted(module.__all__):
            yield from _of_name(f"{module.__name__}.{name}", getattr(module, name))
    yield from _of_command("indexkeeper", main)


if __name__ == "__main__":
    LISTED.write_text("".join(f"{line}\n" for line in lines()))
