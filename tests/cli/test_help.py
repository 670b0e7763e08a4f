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
    """An example that reads a file of the user's can only be parsed.

    The exit code 1 is a check that failed, which an example may mean to show.
    """
    monkeypatch.chdir(tmp_path)
    for example in commands.commands[name].examples:
        ran = cli(*shlex.split(example))
        assert ran.code in (0, 1) or re.search("error: (no such|.*holds no)", ran.err), ran.err
