"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import contextlib
import os
import signal
import sys
import warnings
from typing import Any, NoReturn

import click

import mismodels
from mismodels.cli import (
    audit,
    check,
    comparing,
    convert,
    counting,
    export,
    info,
    listing,
    solve,
    verify,
    warm_up,
)
from mismodels.cli.enumerate import enumerate_sets
from mismodels.cli.inspect import inspect
from mismodels.cli.output import say
from mismodels.cli.reading import reported
from mismodels.cli.repeats import Commands
from mismodels.cli.sensitivity import sensitivity
from mismodels.errors import CheckError, MisError
from mismodels.runtime import clock, workers
from mismodels.spelling import called_from


@click.group(
    cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(mismodels.__version__, prog_name="mismodels")
def commands() -> None:
    """Models and solvers for independent set, clique, vertex cover and domination.

    GRAPH is a file, - for standard input, or a built-in name. Try: mismodels compare petersen
    """


for command in (
    solve.solve,
    sensitivity,
    verify.verify,
    check.check,
    export.export,
    enumerate_sets,
    counting.count,
    counting.sample,
    comparing.compare,
    comparing.run,
    comparing.report,
    audit.audit,
    listing.listing,
    info.info,
    inspect,
    convert.convert,
    warm_up.warm_up,
):
    commands.add_command(command)


def _warn(message: Warning | str, *where: Any, **named: Any) -> None:
    say(f"warning: {message}")


def _discard_output() -> None:
    """Redirect stdout to the null device, so that Python does not retry a failed write at exit."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def invoke(arguments: list[str]) -> int:
    """Run a command, and return its exit code."""
    try:
        with warnings.catch_warnings(), reported(), called_from("command line"):
            warnings.showwarning = _warn
            with commands.make_context("mismodels", list(arguments)) as context:
                code = int(commands.invoke(context) or 0)
            sys.stdout.flush()  # a full disk shows only now
            return code
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.ClickException as error:
        say(f"error: {' '.join(error.format_message().split())}")
        return 2
    except MisError as error:
        say(f"error: {error}")
        return 1 if isinstance(error, CheckError) else 2
    except MemoryError:
        say("error: out of memory; --limit lowers the sizes that are attempted")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        _discard_output()
        return 0
    except OSError as error:
        if error.filename is None:
            _discard_output()
        say(f"error: {error.filename or 'cannot write the output'}: {error.strerror or error}")
        return 2


def main() -> NoReturn:
    received: list[int] = []

    def on_signal(number: int, frame: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, on_signal)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code = invoke(sys.argv[1:])
    code = 128 + received[0] if received else code
    workers.shut_down()
    # An ordinary exit would wait for threads that are still running, or crash under them.
    if received or clock.work_left_behind():
        with contextlib.suppress(OSError):
            sys.stdout.flush()
        os._exit(code)
    sys.exit(code)
