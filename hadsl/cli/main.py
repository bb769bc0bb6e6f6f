"""The `hadsl` program: runs one command, and turns whatever goes wrong into a diagnostic and an exit code."""

import contextlib
import gc
import itertools
import os
import sys
from collections.abc import Sequence

import typer

from hadsl.cli.app import app
from hadsl.cli.output import Exit, Output
from hadsl.syntax.diagnostics import Diagnostic, ModelError


def main() -> None:
    # Importing Numba, SciPy and SymPy makes many objects that live to the end. Scanning them for cycles again and
    # again, and once more on the way out, takes a fifth of a short command's time.
    gc.set_threshold(100_000)
    code = run(sys.argv[1:])
    gc.freeze()
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    """The exit code of one command line."""
    # Read here and not by the parser, because a line that does not parse must be answered in JSON too.
    output = Output(as_json="--json" in itertools.takewhile(lambda word: word != "--", arguments))
    with contextlib.redirect_stdout(sys.stderr if output.as_json else sys.stdout):
        code = _attempt(arguments or ["--help"], output)
    try:
        output.finish()
    except OSError as error:
        output.diagnose([_from_system(error)])
        return Exit.UNUSABLE
    return code


def _attempt(arguments: Sequence[str], output: Output) -> int:
    try:
        code = app(arguments, prog_name="hadsl", standalone_mode=False, obj=output)
    except ModelError as error:
        output.diagnose(error.diagnostics)
        return Exit.UNUSABLE
    except (KeyboardInterrupt, typer.Abort):
        code = Exit.INTERRUPTED
    except SystemExit as stop:
        # Typer answers a closed pipe with 1, which here means a counterexample.
        code = Exit.DONE if isinstance(stop.__context__, BrokenPipeError) else stop.code
    except Exception as error:
        if os.environ.get("HADSL_DEBUG") and not isinstance(error, typer.TyperException):
            raise
        output.diagnose([_explain(error)])
        return Exit.UNUSABLE
    if code == Exit.INTERRUPTED and not output.fields.get("interrupted"):
        output.diagnose([Diagnostic("error", "interrupted", "stopped before the work was done")])
    return Exit.UNUSABLE if output.lost_a_file else int(code or Exit.DONE)


def _explain(error: Exception) -> Diagnostic:
    if isinstance(error, typer.TyperException):
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "hadsl"
        return Diagnostic(
            "error", "usage", error.format_message().replace("Value error, ", ""), hint=f"see `{command} --help`"
        )
    if isinstance(error, OSError):
        return _from_system(error)
    if isinstance(error, MemoryError):
        return Diagnostic("error", "out-of-memory", "there is not enough memory for this")
    hint = "this is a fault in hadsl; set HADSL_DEBUG=1 to see where it is"
    return Diagnostic("error", "internal-error", f"{type(error).__name__}: {error}", hint=hint)


def _from_system(error: OSError) -> Diagnostic:
    message = error.strerror or str(error)
    return Diagnostic("error", "system-error", f"{error.filename}: {message}" if error.filename else message)
