"""The `gqcli` program: its commands, and its manners in a shell."""

import gc
import inspect
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from gqcli import __version__
from gqcli.cli.backtest import backtest
from gqcli.cli.fit import fit
from gqcli.cli.forecast import forecast
from gqcli.cli.groups import Command, with_groups
from gqcli.cli.messages import say
from gqcli.cli.order import order
from gqcli.cli.qarch import bound_qarch, simulate_qarch
from gqcli.cli.service import service, simulate_service
from gqcli.cli.simulate_queue import simulate_queue
from gqcli.cli.supremum import bound_supremum, simulate_supremum
from gqcli.cli.writing import discard_stdout
from gqcli.errors import InputError, UsageError

BAD_INPUT = 1
WRONG_USAGE = 2
THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
EXAMPLES = """\b
Examples:
  gqcli order sales.csv --demand Quantity --items items.csv --review 7
  gqcli forecast stock.csv --horizon 30
  gqcli forecast stock.csv --supply orders.csv --summary --alert -o risk.csv
  gqcli backtest stock.csv --horizon 14
  gqcli fit history.csv --window 90 --save model.json
  gqcli bound supremum traffic.csv --rate 1500 --risk 1e-6
  gqcli bound qarch --a0 1 --a1 0.5 --load 0.9
  gqcli service --generator "-1 1 / 2 -2" --mu 2,4 --sigma 1,1 --size fixed:100
  gqcli simulate queue --alpha 2 --drift -0.3 --start 5 --horizon 500 --seed 1

Exit status: 0 done, 1 bad input, 2 wrong usage, 3 --alert fired, 4 some series failed.
"""
COMMANDS: dict[str, Callable[..., None]] = {
    "order": order,
    "forecast": forecast,
    "backtest": backtest,
    "fit": fit,
    "service": service,
}


def build(named: str | None = None) -> typer.Typer:
    """All the commands, or only the one that is `named`: the others' options would slow its start."""
    app = _group("Say what to order, where a stock level will be, and the chance that it runs out.")
    app.callback(epilog=EXAMPLES)(_options)
    if named in COMMANDS:
        _add(app, **{named: COMMANDS[named]})
        return app
    bound = _group("Bounds on the overflow of a buffer and on the length of a queue.")
    simulate = _group("Draw from a model, to check a formula or to make data.")
    _add(app, **COMMANDS)
    _add(bound, supremum=bound_supremum, qarch=bound_qarch)
    _add(
        simulate,
        queue=simulate_queue,
        supremum=simulate_supremum,
        qarch=simulate_qarch,
        service=simulate_service,
    )
    app.add_typer(bound, name="bound")
    app.add_typer(simulate, name="simulate")
    return app


def main() -> None:
    """The entry point: set the process up, run the command line and exit."""
    # Blocks of series are the unit of parallel work. BLAS threads under them only contend.
    if not any(name in os.environ for name in THREAD_SETTINGS):
        os.environ.update(dict.fromkeys(THREAD_SETTINGS, "1"))
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # The caller closed it.
            setattr(sys, name, io.TextIOWrapper(io.BytesIO()))
        getattr(sys, name).reconfigure(encoding="utf-8", errors="backslashreplace")
    # Unwind on a polite kill, so that no draft of an output file stays behind.
    for kill in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(kill) is not signal.SIG_IGN:  # As it is under nohup.
            signal.signal(kill, lambda number, _: sys.exit(128 + number))
    # Imports make many lasting objects, and arrays few cycles: sweeps for garbage, the one at exit
    # included, would take a sixth of a short run.
    gc.set_threshold(200_000)
    status = run(None)
    gc.freeze()
    try:
        sys.stdout.flush()
    except OSError:
        discard_stdout()
    sys.exit(status)


def run(words: Sequence[str] | None) -> int:
    """Run a command line, by default that of the process, and give its exit status."""
    try:
        named = next(iter(sys.argv[1:] if words is None else words), None)
        return build(named)(words, prog_name="gqcli", standalone_mode=False) or 0
    except typer.TyperException as error:
        return _refuse(error)
    except InputError as error:
        say("error", str(error))
        return WRONG_USAGE if isinstance(error, UsageError) else BAD_INPUT
    except MemoryError:
        say("error", "out of memory. Ask for fewer series, steps or paths at a time, or pass --jobs 1.")
    except OSError as error:
        say("error", f"{error.filename or 'input or output failed'}: {error.strerror or error}.")
    except (KeyboardInterrupt, typer.Abort):
        return 128 + signal.SIGINT
    return BAD_INPUT


def _refuse(error: Any) -> int:
    """Report what the option parser found. A group of commands with none named gives its help."""
    message, context = error.format_message(), getattr(error, "ctx", None)
    if message.startswith("Usage:"):
        print(message, file=sys.stderr)
    else:
        say("error", f"{message}\nSee: {context.command_path if context else 'gqcli'} --help")
    return error.exit_code


def _group(about: str) -> typer.Typer:
    return typer.Typer(
        help=about,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def _add(group: typer.Typer, **commands: Callable[..., None]) -> None:
    """A command's docstring is its help. Paragraphs that hold an example keep their lines."""
    for name, command in commands.items():
        paragraphs = (inspect.getdoc(command) or "").split("\n\n")
        kept = [f"\b\n{text}" if "gqcli " in text and "\b" not in text else text for text in paragraphs]
        group.command(name, help="\n\n".join(kept), short_help=paragraphs[0], cls=_Sectioned)(
            with_groups(command)
        )


class _Sectioned(Command):
    """Plain help with its options under headings, which typer has only with rich, a slow import."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                heading = getattr(parameter, "rich_help_panel", None) or "Options"
                if parameter.param_type_name == "argument":
                    heading, record = "Arguments", (record[0].split()[0], record[1])
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"gqcli {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass
