"""The `sasmodels-polyhedron` command. Each module here adds its subcommands in `register`."""

import argparse
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

_INTERRUPTED, _PIPE_CLOSED = 130, 141  # what shells report for SIGINT and SIGPIPE


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand, and turn a user's mistake into a message and exit status 1."""
    interrupts = []

    def interrupt(*_: object) -> None:
        interrupts.append(True)
        raise KeyboardInterrupt

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a name that the terminal cannot spell
            stream.reconfigure(errors="backslashreplace")
    try:
        with _on_interrupt(_exit_at_once):
            parser = _make_parser()
        with _on_interrupt(interrupt):
            return _run(parser, argv)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for Python's last flush
        return _PIPE_CLOSED
    except BaseException as error:
        # A library that is interrupted while it is imported raises some other error.
        if not interrupts and not isinstance(error, KeyboardInterrupt):
            raise
        print("interrupted", file=sys.stderr)
        return _INTERRUPTED


def _make_parser() -> argparse.ArgumentParser:
    from ..version import VERSION
    from . import check, compose, crystal, export, fit, install, listing, rank, show

    parser = argparse.ArgumentParser(
        prog="sasmodels-polyhedron",
        description="Small-angle scattering from faceted particles.",
    )
    parser.add_argument("--version", action="version", version=VERSION)
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (install, listing, show, fit, rank, export, compose, crystal, check):
        module.register(subparsers)
    return parser


def _run(parser: argparse.ArgumentParser, argv: Sequence[str] | None) -> int:
    from ..backends import BackendError

    try:
        try:
            arguments = parser.parse_args(argv)
            with warnings.catch_warnings():
                warnings.showwarning = _show_warning
                return arguments.run(arguments) or 0
        finally:
            if sys.stdout:  # a closed pipe or a full disk shows here, and not as Python ends
                sys.stdout.flush()
    except BrokenPipeError:
        raise
    except (ValueError, OSError, BackendError) as error:
        message = str(error)
    except MemoryError:
        message = "out of memory; use fewer points, pixels or faces, or close other programs"
    except RuntimeError as error:
        if not str(error).startswith("Symlink loop"):  # as Path.resolve has it before Python 3.13
            raise
        message = str(error)
    print(f"error: {message}", file=sys.stderr)
    return 1


@contextmanager
def _on_interrupt(handler: Callable[..., None]) -> Iterator[None]:
    """Handle Ctrl-C in this way, unless the caller has its own, or this is not the main thread."""
    usual = signal.default_int_handler
    is_main = threading.current_thread() is threading.main_thread()
    is_ours = is_main and signal.getsignal(signal.SIGINT) is usual
    if is_ours:
        signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, usual)


def _exit_at_once(*_: object) -> None:
    """While libraries are imported there is nothing to undo, and they may swallow an exception."""
    os.write(2, b"interrupted\n")
    os._exit(_INTERRUPTED)


def _show_warning(message: Warning | str, *where: object, **more: object) -> None:
    print(f"warning: {message}", file=sys.stderr)
