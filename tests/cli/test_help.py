"""`--help`: flags under headings, and two examples that work."""

import re
import shlex

import click
import pytest

from mismodels.cli import commands


@pytest.mark.parametrize("name", commands.commands)
def test_the_help_shows_every_flag_and_two_examples(name, cli):
    shown, command = cli(name, "--help").out, commands.commands[name]
    for flag in command.params:
        assert not isinstance(flag, click.Option) or flag.hidden or max(flag.opts, key=len) in shown
    examples = re.findall(r"^  mismodels (.*)", shown.partition("Examples:")[2], re.MULTILINE)
    assert len(examples) == 2 and all(line.split()[0] == name for line in examples)
    for section in shown.split("\n\n"):
        assert len(re.findall(r"^  -", section, re.MULTILINE)) <= 12


@pytest.mark.parametrize("name", commands.commands)
def test_the_examples_work(name, cli, tmp_path, monkeypatch):
    """The first example is run. The second may take minutes, so only its flags are checked."""
    monkeypatch.chdir(tmp_path)
    command = commands.commands[name]
    first, second = map(shlex.split, command.examples)
    ran = cli(*first)
    lacks_the_users_file = re.search("error: (no such|.*holds no)", ran.err)
    assert ran.code == 0 or lacks_the_users_file, ran.err
    context = click.Context(command, help_option_names=["--help"])
    assert not command.make_parser(context).parse_args(second[1:])[1]
