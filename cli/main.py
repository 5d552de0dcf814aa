"""Entry points. A command's module is imported only when the command is run or listed."""

import gc
import io
import os
import sys
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from ..core.base.errors import InputError
from .output import BAD_INPUT, note

# Each module has a function `command`, or a `typer.Typer` of that name if it has subcommands.
# It may also have a class `Command`, which then parses its arguments.
_MODULES = {
    "validate": "validate",
    "audit": "audit",
    "gen-network": "gen_network",
    "stats": "stats",
    "instances": "instances",
    "solve": "solve",
    "front": "front",
    "bound": "bound",
    "replicate": "replicate",
    "bench": "bench",
    "submit": "submit",
    "leaderboard": "leaderboard",
    "publish": "publish",
}


def main() -> NoReturn:
    arguments = sys.argv[1:]
    app = _app([arguments[0]] if arguments and arguments[0] in _MODULES else list(_MODULES))
    app.callback(no_args_is_help=True)(_overview)
    _run(app, "wdnbench")


def validate() -> NoReturn:
    _run(_app(["validate"]), "validate")


def gen_network() -> NoReturn:
    _run(_app(["gen-network"]), "gen-network")


def _print_version(asked: bool) -> None:
    if asked:
        from ..core.base.version import version

        print(f"wdnbench {version()}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Least-cost design of water distribution networks: generate, validate, solve, prove and rank."""


def _app(names: list[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name in names:
        module = import_module(f".{_MODULES[name]}", __package__)
        if isinstance(module.command, typer.Typer):
            app.add_typer(module.command, name=name)
        else:
            app.command(name, cls=getattr(module, "Command", None))(module.command)
    return app


def _run(app: typer.Typer, program: str) -> NoReturn:
    gc.set_threshold(50_000)  # at Python's 700, imports and compilation spend a second collecting nothing
    for stream in (sys.stdout, sys.stderr):
        # Windows gives a redirected stream a legacy code page, which has no ω.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(
                encoding=None if "PYTHONIOENCODING" in os.environ else "utf-8", errors="replace"
            )
    try:
        app(prog_name=program)
    except InputError as error:
        note(f"error: {error}")
    except OSError as error:
        note(f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}")
    except MemoryError:
        note("error: this needs more memory than the machine has")
    else:
        sys.exit(0)
    sys.exit(BAD_INPUT)
