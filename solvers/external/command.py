"""The words of an `exec:` command, and of how a process ended."""

import os
import re
import shlex
import shutil
import signal
from pathlib import Path

from ...core.base.errors import InputError

_ABSOLUTE = re.compile(r"^((?:[\w-]+=)?)(?:[A-Za-z]:|~)?[/\\].*[/\\](?=[^/\\])")


def command_words(command: str) -> list[str]:
    """Split at spaces outside quotes. On Windows a backslash is part of a path, and escapes nothing."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if os.name == "nt":
        words.escape = ""
    try:
        return list(words)
    except ValueError as error:
        raise InputError(f"the command {command!r} can't be split into words: {str(error).lower()}") from None


def runnable(command: str) -> list[str]:
    """The words, the first of which is the path of a program that exists."""
    words = command_words(command)
    if not words or "\0" in command:
        raise InputError("exec: needs a command, as in exec:./solver")
    name = os.path.expanduser(words[0])  # noqa: PTH111, since a Path would drop "./"
    if program := shutil.which(name):
        return [program, *words[1:]]
    if not os.path.isfile(name):  # noqa: PTH113, since a Path raises for a name that is too long
        raise InputError(f"there is no program {words[0]!r}")
    if os.access(name, os.X_OK) and Path(name).name == name:
        raise InputError(
            f"there is no program {name!r} on the PATH; for the one in this folder, write ./{name}"
        )
    raise InputError("it is not executable; a script needs its interpreter before it", name)


def without_folders(command: str) -> str:
    """The command as results name it: they get published, so absolute paths lose their folders."""
    words = command_words(command)
    short = [_ABSOLUTE.sub(r"\1", word) for word in words]
    return command.strip() if short == words else shlex.join(short)


def ending(status: int) -> str:
    """How a process ended, for a message."""
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}"
