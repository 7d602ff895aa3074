"""`indexkeeper completion`: the script that makes a shell complete commands and flags."""

import click
from click.shell_completion import get_completion_class


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def command(ctx: click.Context, shell: str) -> None:
    """Print a shell's completion script.

    \b
    Examples:
      eval "$(indexkeeper completion bash)"      # in ~/.bashrc
      eval "$(indexkeeper completion zsh)"       # in ~/.zshrc, after compinit
      indexkeeper completion fish | source       # in ~/.config/fish/config.fish
    """
    completion = get_completion_class(shell)
    assert completion is not None, "Click knows these three shells"
    root = ctx.find_root().command
    click.echo(completion(root, {}, "indexkeeper", "_INDEXKEEPER_COMPLETE").source())
