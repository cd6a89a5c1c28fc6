"""What scripts may rely on, as one fact to a line. A compatible change adds facts and alters none."""

import inspect
import shlex
from collections.abc import Iterator
from dataclasses import fields, is_dataclass

import gqcli
from tests.manual.commands import commands, program
from tests.manual.pages import ROOT

STOCK = "sample_data/stock.csv --horizon 2"
SHOP = "sample_data/sales.csv --demand quantity --items sample_data/items.csv --review 7"
RESERVOIR = "sample_data/reservoir.csv"
TRACE = "sample_data/traffic.csv"
CALLS = "sample_data/calls.csv --column seconds"
QUEUE = "--alpha 2 --start 5 --horizon 2"
WALLS = "--threshold 2 --capacity 12"
SERVER = '--generator "-1 1 / 2 -2" --mu 2,4 --sigma 0.1,0.1 --size fixed:10'
DRAWS = "--seed 1 --paths 200"
JOBS = "--seed 1 --customers 2000"

MODES = {
    "forecast": f"forecast {STOCK}",
    "forecast with every column": f"forecast {QUEUE} {WALLS} --explain --quantiles 0.1,0.975",
    "forecast --summary": f"forecast {STOCK} --summary",
    "forecast --summary with every column": f"forecast {QUEUE} {WALLS} --summary --explain --quantiles 0.1",
    "forecast --grid": f"forecast {QUEUE} --grid 0:2:1",
    "forecast --steady": f"forecast --alpha 2 --drift -1 {WALLS} --steady",
    "forecast --steady --grid": "forecast --alpha 2 --drift -1 --steady --grid 1",
    "order": f"order {STOCK.split()[0]} --lead-time 3",
    "order with every column": f"order {SHOP} --explain",
    "backtest": f"backtest {STOCK} --origins 2",
    "backtest --bands": f"backtest {STOCK} --origins 2 --bands",
    "backtest --orders": f"backtest {STOCK.split()[0]} --orders --lead-time 3 --review 7 --reviews 3",
    "fit": f"fit {RESERVOIR}",
    "fit --window": f"fit {RESERVOIR} --window 90",
    "fit --reflected": f"fit {RESERVOIR} --reflected",
    "fit --matrix": f"fit {RESERVOIR} --window 90 --covariate rain --matrix",
    "simulate queue": f"simulate queue {QUEUE} --seed 1",
    "simulate queue --capacity": f"simulate queue {QUEUE} --seed 1 --capacity 12",
    "simulate queue --source": "simulate queue --source 1:2:0:1 --source -1:1:0:1 --start 5 --seed 1",
    "simulate queue --summary": f"simulate queue {QUEUE} {DRAWS} {WALLS} --summary",
    "bound supremum for a chance": "bound supremum --ar 25:0 --kappa 4,8 --buffer 10,20",
    "bound supremum for a buffer": "bound supremum --ar 25:0.5 --kappa 8 --risk 1e-3,1e-6",
    "bound supremum for a rate": "bound supremum --ar 25:0.5 --mean 50 --buffer 20 --risk 1e-3",
    "bound supremum FILE for a chance": f"bound supremum {TRACE} --rate 1500,1600 --buffer 1000",
    "bound supremum FILE for a buffer": f"bound supremum {TRACE} --rate 1500 --risk 1e-3",
    "bound supremum FILE for a rate": f"bound supremum {TRACE} --buffer 1000 --risk 1e-3",
    "simulate supremum": f"simulate supremum --ar 25:0.5 --kappa 8 --buffer 20 {DRAWS}",
    "simulate supremum for a buffer": f"simulate supremum --ar 25:0.5 --kappa 8 --risk 1e-3 {DRAWS}",
    "simulate supremum for a rate": f"simulate supremum --ar 25:0.5 --buffer 20 --risk 1e-3 {DRAWS}",
    "simulate supremum FILE": f"simulate supremum {TRACE} --rate 1500 --buffer 1000 {DRAWS}",
    "simulate supremum --samples": f"simulate supremum --ar 25:0.5 --samples {DRAWS}",
    "bound qarch": "bound qarch --a0 1 --a1 0.2 --load 0.3",
    "bound qarch of order 2": "bound qarch --a0 1,2 --a1 0.2,0.1 --load 0.3,0.4 --innovation gamma:2,gamma:3",
    "bound qarch FILE": f"bound qarch {CALLS} --order 2,3 --arrival-rate 1e-3,2e-3",
    "simulate qarch": f"simulate qarch --a0 1 --a1 0.2 --load 0.3 {JOBS}",
    "simulate qarch --samples": f"simulate qarch --a0 1 --a1 0.2 --samples {JOBS}",
    "simulate qarch swept": f"simulate qarch --a0 1 --a1 0.1,0.2 --order 1 --load 0.3 --length 2 {JOBS}",
    "simulate qarch --trace": f"simulate qarch --a0 1 --a1 0.2 --load 0.3 --trace {JOBS}",
    "service": f"service {SERVER} --deadline 30 --arrival-rate 0.01",
    "service swept": f"service {SERVER},fixed:20 --state 1,2 --arrival-rate 0.005,0.01",
    "simulate service": f"simulate service {SERVER} --deadline 30 --arrival-rate 0.01 {JOBS}",
    "simulate service --samples": f"simulate service {SERVER} --samples {JOBS}",
}
LABELS = ("quantity", "method", "component")
"""Columns whose values are names that a script may look for."""

GOOD = "".join(f"good,{level}\n" for level in (9, 7, 8, 5, 6, 3, 4, 1))
BAD = "bad,1\nbad,many\nbad,2\n"
ENDINGS = {
    "done": ("forecast", GOOD),
    "bad input": ("forecast", BAD),
    "a missing file": ("forecast missing.csv", GOOD),
    "an unknown option": ("forecast --no-such-option", GOOD),
    "a bad option value": ("forecast --quantiles 2", GOOD),
    "an alert": ("forecast --alert", GOOD),
    "some series failed": ("forecast", GOOD + BAD),
    "an alert and a failed series": ("forecast --alert", GOOD + BAD),
}


def options() -> Iterator[str]:
    yield from (f"gqcli {flag}" for option in program().params for flag in option.opts)
    for command in commands():
        yield command.name
        for option in command.options:
            for flag in option.flags or ("FILE",):
                name = f"{command.name} {flag}"
                yield f"{name} VALUE" if option.flags and option.value else name
                yield from (f"{name} {choice}" for choice in option.choices)
                if option.repeats:
                    yield f"{name} repeats"
                if option.default is not None:
                    yield f"{name} defaults to {option.default}"


def columns(run) -> Iterator[str]:
    for mode, line in MODES.items():
        rows = run(
            *(ROOT / word if word.startswith("sample_data/") else word for word in shlex.split(line))
        ).rows
        yield from (f"{mode}: column {place} is {name}" for place, name in enumerate(rows, 1))
        for label in (label for label in LABELS if label in rows):
            yield from (f"{mode}: {label} {name}" for name in rows[label].unique())


def statuses(run) -> Iterator[str]:
    for ending, (line, rows) in ENDINGS.items():
        result = run(*line.split(), "--level", "level", stdin=f"series,level\n{rows}")
        yield f"{ending}: {result.code}"


def exports() -> Iterator[str]:
    for name in gqcli.__all__:
        value, name = getattr(gqcli, name), f"gqcli.{name}"
        yield name
        if inspect.isfunction(value):
            yield from _signature(name, value)
        elif is_dataclass(value):
            yield from _signature(name, value)
            yield from (f"{name}.{field.name}" for field in fields(value))
            yield from _members(name, value)
        elif inspect.isclass(value):
            yield from (f"{name} is a {base.__name__}" for base in value.__bases__)


def _members(owner: str, kind: type) -> Iterator[str]:
    for name, member in inspect.getmembers(kind):
        if inspect.isroutine(member) and not name.startswith("_"):
            yield f"{owner}.{name}()"
            yield from _signature(f"{owner}.{name}", member)
        elif not name.startswith("_"):
            yield f"{owner}.{name}"


def _signature(name: str, function) -> Iterator[str]:
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    required = [
        each.name for each in parameters if each.default is each.empty and each.kind < each.VAR_KEYWORD
    ]
    yield f"{name} needs only ({', '.join(required)})"
    for place, each in enumerate(parameters, 1):
        yield f"{name} takes {each.name}" + ("" if each.default is each.empty else f"={each.default!r}")
        if each.kind == each.KEYWORD_ONLY and each.default is None:
            yield f"{name} takes {each.name}"
        if each.kind == each.POSITIONAL_OR_KEYWORD:
            yield f"{name} argument {place} is {each.name}"
