"""Refusing two values for a flag that takes one, of which click would silently keep the last."""

import copy

import click


def _refuse_repeats(command: click.Command, context: click.Context, words: list[str]) -> None:
    """Raise a usage error if a flag that takes one value is given two different ones.

    The command line is parsed as if every flag could be repeated, to see all the values.
    """
    single = [
        p for p in command.params if isinstance(p, click.Option) and not (p.multiple or p.count)
    ]
    params = [copy.copy(param) for param in command.params]
    for param in params:
        param.multiple = isinstance(param, click.Option)
    parser = click.Command(command.name, params=params).make_parser(context)
    given = parser.parse_args(list(words))[0]
    for option in single:
        values = given.get(option.name or "")
        if isinstance(values, list) and len(distinct := list(dict.fromkeys(values))) > 1:
            name = "/".join([max(option.opts, key=len), *option.secondary_opts])
            raise click.UsageError(
                f"{name} takes one value, but is given {distinct[0]!r} and {distinct[1]!r}"
            )


class Commands(click.Group):
    """A group of commands that refuse a repeated flag instead of dropping a value."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, words = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            _refuse_repeats(command, click.Context(command, ctx, name), words)
        return name, command, words
