"""Every released name, argument, flag and column is still there.

`fixtures/released.txt` lists them. Add to it with each release, and never take a line away:

    python -m tests.test_public_interface > now.txt
"""

import dataclasses
import inspect
from pathlib import Path

import click

import audiohelix
from audiohelix.cli.main import main
from audiohelix.run.results import SITE_COLUMNS

RELEASED = Path(__file__).parent / "fixtures/released.txt"


def arguments(name, function):
    """A place is part of the promise where a caller may leave the name out."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = "by name" if each.kind is each.KEYWORD_ONLY else f"at {place}"
        yield f"{name}({each.name}) {where}"
        if each.default is not each.empty:
            yield f"{name}({each.name}) is optional"


def python_names():
    for name in audiohelix.__all__:
        yield name
        thing = getattr(audiohelix, name)
        if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
            yield from arguments(name, thing)
        if inspect.isclass(thing):
            fields = (
                [each.name for each in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            )
            for member in sorted({*vars(thing), *fields}):
                if not member.startswith("_"):
                    yield f"{name}.{member}"
                    if inspect.isfunction(method := vars(thing).get(member)):
                        yield from arguments(f"{name}.{member}", method)


def flags(command, words):
    yield words
    for option in command.params:
        if isinstance(option, click.Option):
            for flag in (*option.opts, *option.secondary_opts):
                yield f"{words} {flag}"
                yield from (f"{words} {flag} {choice}" for choice in getattr(option.type, "choices", ()))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from flags(command.get_command(context, name), f"{words} {name}")


def interface():
    columns = [f"sites.csv column {place}: {name}" for place, name in enumerate(SITE_COLUMNS, 1)]
    return [*python_names(), *flags(main, "audiohelix"), *columns]


def test_nothing_released_is_gone():
    released = RELEASED.read_text("utf-8").splitlines()
    assert len(released) > 400
    assert sorted(set(released) - set(interface())) == []


if __name__ == "__main__":
    print(*interface(), sep="\n")
