"""What every command shares: help, the version, and mistakes without a traceback."""

import click
import pytest
from click.testing import CliRunner

from indexkeeper import __version__
from indexkeeper.cli import main


@pytest.mark.parametrize("name", main.list_commands(click.Context(main)))
def test_help_has_examples(name):
    result = CliRunner().invoke(main, [name, "--help"])
    assert result.exit_code == 0
    assert f"indexkeeper {name}" in result.output.split("Example")[1]


def test_version():
    assert __version__ in CliRunner().invoke(main, ["--version"]).output


def test_a_misspelt_command_gets_a_hint():
    result = CliRunner().invoke(main, ["exprot"])
    assert result.exit_code == 2
    assert "Did you mean 'export'?" in result.output
