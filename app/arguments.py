"""A request's fields as command-line flags."""

import argparse
from dataclasses import fields
from typing import Any, NoReturn

from cosynth.errors import InputError
from cosynth.requests.flags import Group


def add_flags(parser: argparse.ArgumentParser, *requests: type) -> None:
    options = [option for request in requests for option in fields(request) if option.metadata]
    for group in Group:
        members = [option for option in options if option.metadata["group"] is group]
        section = parser.add_argument_group(group.value) if members else parser
        for option in members:
            about = option.metadata
            name = "--" + "no-" * (option.default is True) + option.name.replace("_", "-")
            section.add_argument(
                *about["names"], name, dest=option.name, help=about["help"], **about["options"]
            )


class Parser(argparse.ArgumentParser):
    """Leaves out a flag that is not given, so that the request's default holds."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options, argument_default=argparse.SUPPRESS, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")
