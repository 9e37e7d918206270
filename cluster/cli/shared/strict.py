"""A command that refuses an empty value or a repeated option, rather than guess what was meant."""

from collections import Counter

import click

from strikebook.errors import InputError, brief

_MAY_BE_EMPTY = ("appointments",)  # an empty list removes all of a firm's appointments


class StrictCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        values, _, given = self.make_parser(ctx).parse_args(list(args))
        for parameter, count in Counter(given).items():
            is_option = isinstance(parameter, click.Option)
            name = parameter.opts[0] if is_option else parameter.human_readable_name.strip("[].")
            if count > 1 and not parameter.multiple:
                raise InputError(f"{name} is given twice")
            if parameter.name not in _MAY_BE_EMPTY:
                _check(name, values.get(str(parameter.name)))
        return super().parse_args(ctx, args)


def _check(name: str, value: object) -> None:
    words = value if isinstance(value, list | tuple) else [value]
    if "" in words:  # as an unset shell variable gives
        raise InputError(f"{name} is empty")
    keys = Counter(word.partition("=")[0] for word in words if isinstance(word, str) and "=" in word)
    for key, count in keys.items():
        if count > 1:
            raise InputError(f"{brief(key)} is given twice")
