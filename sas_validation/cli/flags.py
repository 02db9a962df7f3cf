"""Flags from the table of options. Each is named after the keyword that it sets."""

from __future__ import annotations

import argparse
import re
import shlex
from collections.abc import Iterable, Mapping
from typing import Any

from .._utils import flag_values
from .._utils.calling import as_list
from .._utils.declaring import Declaration
from .._utils.errors import InputError, Message, Option
from .._utils.keywords import Options, declarations_of
from ..options import GROUPS, OPTIONS, Reading

_TAKE_COMMAS = (flag_values.read_list, flag_values.read_list_or_name, flag_values.read_nodes)


def name_flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def has_flag(declaration: Declaration) -> bool:
    return bool(declaration.flag or declaration.choices or declaration.is_switch)


class Parser(argparse.ArgumentParser):
    """Its ``--help`` shows the flags that most runs need, and ``--help-all`` every flag by group."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        #: For each flag that ``--help`` shortens or leaves out, its whole help.
        self.whole_help: dict[argparse.Action, str] = {}

    def add_options(self, *groups: Options) -> None:
        """Add a flag for each of these options that the command line can give."""
        wanted = [x for x in declarations_of(groups) if has_flag(x)]
        for group in GROUPS:
            if own := [x for x in wanted if x.name in group.names()]:
                section = self.add_argument_group(str(group.__doc__).split(".")[0])
                for declaration in own:
                    self._add_option(section, declaration)

    def _add_option(self, section: Any, declaration: Declaration) -> None:
        flag = declaration.flag
        names = [name_flag(declaration.name)]
        settings: dict[str, Any] = {"choices": declaration.choices or None}
        if declaration.is_switch and declaration.default is False:
            settings = {"action": "store_true"}
        elif declaration.is_switch:
            settings = {"action": argparse.BooleanOptionalAction}
        elif flag is not None:
            settings |= {"metavar": flag.metavar, "type": flag.parse, "nargs": flag.words}
            if flag.words == "+":
                settings["action"] = "extend"
            if flag.also:
                names.append(flag.also)
        action = section.add_argument(*names, dest=declaration.name, default=argparse.SUPPRESS, **settings)
        whole = _word_help(declaration)
        short = None
        if declaration.is_common:
            short = _first_sentence(whole)
        self.shorten(action, whole, short)

    def add_rare_argument(self, *names: str, help: str, **settings: Any) -> None:
        """Add an argument that only ``--help-all`` shows."""
        self.shorten(self.add_argument(*names, **settings), help, None)

    def shorten(self, action: argparse.Action, whole: str, short: str | None) -> None:
        if not self.whole_help:
            self.add_argument("--help-all", action=_HelpAll, nargs=0, help="show every flag, by group")
        self.whole_help[action] = whole
        action.help = short or argparse.SUPPRESS

    def format_help(self) -> str:
        """Without the groups' titles, so that it fits on a screen."""
        if not self.whole_help:
            return super().format_help()
        formatter = self.formatter_class(self.prog, max_help_position=28, width=110)  # type: ignore[call-arg]
        formatter.add_usage(self.usage, [], [])
        formatter.add_text(self.description)
        formatter.start_section("options")
        formatter.add_arguments(self._actions)
        formatter.end_section()
        return formatter.format_help()


class _HelpAll(argparse.Action):
    def __call__(self, parser: Any, *_: object) -> None:  # type: ignore[override]
        for action, whole in parser.whole_help.items():
            action.help = whole
        print(argparse.ArgumentParser.format_help(parser), end="")
        parser.exit()


def _word_help(declaration: Declaration) -> str:
    text = re.sub(r'``"?|"?``|`', "", declaration.help.replace('"``', "")).replace("False", "none")
    if declaration.default is not None and not declaration.is_switch:
        text += f" Default: {declaration.default}."
    return text.replace("%", "%%")


def _first_sentence(text: str) -> str:
    first = text.split(". ")[0].removesuffix(".")
    return first[0].lower() + first[1:]


def collect_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords for the options' flags that were given."""
    keywords = {}
    for name, value in arguments.items():
        if name not in OPTIONS:
            continue
        flag = OPTIONS[name].flag
        if flag is not None and flag.join is not None:
            try:
                value = flag.join(value)
            except InputError as error:
                raise InputError(f"{name_flag(name)} ", error) from None
        keywords[name] = value
    return keywords


def parse_side_options(texts: Iterable[str] | None, name: str) -> dict[str, Any]:
    """Return the keywords of reading options for one side, each given as NAME=VALUE or as a switch's NAME."""
    parser = Parser(
        name_flag(name), usage=f"{name_flag(name)} NAME[=VALUE]", add_help=False, allow_abbrev=False
    )
    parser.add_options(Reading)
    words = []
    for text in texts or ():
        option, equals, value = text.partition("=")
        words.append(name_flag(option) + equals + value)
    return collect_options(vars(parser.parse_args(words)))


def write_flag(option: Option) -> str:
    """Return an option that a message suggests, as it is typed in a shell."""
    flag, value = name_flag(option.name), option.value
    declaration = OPTIONS.get(option.name)
    if value is None or value is True:
        return flag
    if value is False:
        if declaration is not None and declaration.flag is not None:
            return f"{flag} none"
        if declaration is not None and declaration.default is not False:
            return name_flag(f"no_{option.name}")
        return f"no {flag}"
    if isinstance(value, Mapping):
        pairs = [f"{key}={item}" for key, items in value.items() for item in as_list(items)]
        return " ".join(shlex.join([flag, pair]) for pair in pairs)
    words = [str(item) for item in as_list(value)]
    if declaration is not None and declaration.flag is not None and declaration.flag.parse in _TAKE_COMMAS:
        words = [",".join(words)]
    return shlex.join([flag, *words])


def in_shell_words(message: object) -> str:
    """With the options that it suggests as flags."""
    return Message(message).worded(write_flag)
