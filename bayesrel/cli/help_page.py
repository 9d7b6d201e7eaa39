"""The page that --help prints for a command.

Typer's own page shows Python's types, such as <bool>, and reflows examples so that they cannot be copied. This one
shows each parameter's `metavar`, and prints the lines after "Examples:" in the command's docstring as they are.
"""

import inspect
from typing import Any, get_type_hints

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text
from typer.core import TyperCommand, TyperGroup

ONLY_ONCE = "Give it once."  # ends the help of an option that is a list only so that a repeat can be refused
_EXAMPLES = "\n\nExamples:\n"
_NAME_WIDTH = 27


class CommandWithExamples(TyperCommand):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        parameters: list[Any] = self.params
        for parameter in parameters:
            if _is_argument(parameter) and parameter.help is None:  # Typer 0.18 loses it under Click 8.5
                annotation = get_type_hints(self.callback, include_extras=True)[parameter.name]
                parameter.help = next((own.help for own in getattr(annotation, "__metadata__", ())), None)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        parameters = self.get_params(ctx)
        arguments = [_what_to_type(parameter) for parameter in parameters if _is_argument(parameter)]
        _print_page(" ".join([ctx.command_path, *arguments, "[OPTIONS]"]), self.help, _sections(parameters))


class GroupWithExamples(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        commands = [(name, (command.help or "").split("\n\n")[0]) for name, command in self.commands.items()]
        sections = {"Commands": commands} | _sections(self.get_params(ctx))
        _print_page(f"{ctx.command_path} COMMAND [OPTIONS]", self.help, sections)


def _print_page(usage: str, docstring: str | None, sections: dict[str, list[tuple[str, str]]]) -> None:
    description, _, examples = inspect.cleandoc(docstring or "").partition(_EXAMPLES)
    console = Console(highlight=False, markup=False, emoji=False)
    console.print(Text.assemble(("Usage: ", "bold"), usage))
    for paragraph in description.split("\n\n"):
        console.print("\n" + " ".join(paragraph.split()))
    if examples:
        console.print("\nExamples:", style="bold")
        for line in examples.splitlines():
            console.print(f"  {line.strip()}", soft_wrap=True)
    for heading, rows in sections.items():
        table = Table.grid(padding=(0, 2))
        table.add_column(style="cyan", width=_NAME_WIDTH, overflow="fold")
        table.add_column(overflow="fold")
        for row in rows:
            table.add_row(*row)
        console.print(f"\n{heading}:", style="bold")
        console.print(Padding(table, (0, 0, 0, 2), expand=False))


def _sections(parameters: list[Any]) -> dict[str, list[tuple[str, str]]]:
    """Under each heading, rows of what to type and what it means."""
    sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
    for parameter in parameters:
        heading = "Arguments" if _is_argument(parameter) else getattr(parameter, "rich_help_panel", None) or "Options"
        sections.setdefault(heading, []).append((_what_to_type(parameter), _meaning(parameter)))
    return {heading: rows for heading, rows in sections.items() if rows}


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _what_to_type(parameter: Any) -> str:
    value = parameter.metavar or parameter.name.upper()
    if _is_argument(parameter):
        return value if parameter.required else f"[{value}]"
    names = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return names if parameter.is_flag else f"{names} {value}"


def _meaning(parameter: Any) -> str:
    sentences = [parameter.help or ""]
    if _is_argument(parameter):
        return sentences[0]
    if parameter.multiple and not parameter.help.endswith(ONLY_ONCE):
        sentences.append("May be repeated.")
    if parameter.required:
        sentences.append("Required.")
    elif parameter.default is not None and not parameter.is_flag:
        default = f"{parameter.default:g}" if isinstance(parameter.default, float) else parameter.default
        sentences.append(f"Default: {default}.")
    return " ".join(sentences)
