"""The saved model: JSON with a format version. docs/model-format.md describes it."""

import io
import json
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gqcli.arrays import Floats
from gqcli.core.queue.moves import Moves
from gqcli.core.queue.process import JointProcess, is_covariance
from gqcli.data.clock_text import clock_from_dict, clock_to_dict, times_from_text
from gqcli.data.layout import Dialect, Layout
from gqcli.data.model import COMPONENT_ROLES, LARGEST, ROLES, Fits, Model
from gqcli.data.notes import Notes
from gqcli.data.typed import Parameters
from gqcli.errors import InputError
from gqcli.io.write.atomic import replacing
from gqcli.limits import GRID_STEPS

FORMAT = "gqcli-model"
VERSION = 2
LARGEST_FILE = 2**29
STREAM = "-"
"""In place of a path: stdout or stdin."""

_BEFORE_JSON = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"
"""White space and byte-order marks, in UTF-8 or UTF-16."""
_KEYS = ("format", "format_version", "columns", "window", "series")
_SINGLE = ("time", "net", "movement")
"""The roles of one column at most."""
_ADDED_IN_2: dict[str, Any] = {"cumulative": [], "movement": None, "issues": [], "receipts": []}
_STATE = ("last_time", "level", "net", "history", "from_flows", "seen")
_SERIES_KEYS = ("id", "step", "alpha", "beta", "drift", "span", *_STATE)


def write_model(model: Model, path: Path) -> None:
    """Write the model, a series to a line. An earlier file stays whole until this one is."""
    columns = {role: getattr(model.roles, role) for role in ROLES}
    columns |= {role: list(dict.fromkeys(names)) for role, names in columns.items() if role not in _SINGLE}
    head = {"format": FORMAT, "format_version": VERSION, "columns": columns, "window": model.window}
    lines = ",\n".join(json.dumps(entry, allow_nan=False) for entry in _entries(model.fits))
    text = f'{json.dumps(head)[:-1]}, "series": [\n{lines}\n]}}\n'.encode()
    if len(text) > LARGEST_FILE:
        raise InputError(
            f"The model is over the limit of {LARGEST_FILE:,} bytes. Fit fewer series at a time."
        )
    if str(path) == STREAM:
        with suppress(BrokenPipeError):  # The reader has all that it wants.
            sys.stdout.write(text.decode())
            sys.stdout.flush()
        return
    with replacing(path) as stream:
        stream.write(text)


def read_model(path: str | Path) -> Model:
    """The model in a file, with every value checked."""
    return _checked(_name(path), _content(path))


def read_model_or_rows(source: Any, notes: Notes) -> Model | Parameters:
    """A saved model, or else the rows of `fit`, which may be a frame."""
    name, text = "the frame", b""
    if isinstance(source, str | Path):
        name, text = _name(source), _content(source)
        if not text.strip():
            raise InputError(f"{name} is empty, and should hold a model. Did gqcli fit fail?")
        if text[:1000].lstrip(_BEFORE_JSON).startswith(b"{"):
            return _checked(name, text)
    from gqcli.io.read.fit_rows import read_fit_rows
    from gqcli.io.read.sources import read_tables, stream_tables

    how = Dialect(), notes, lambda _: ()
    tables = stream_tables(name, io.BytesIO(text), *how) if text else read_tables([source], *how)
    if (rows := read_fit_rows(tables, name, notes)) is None:
        raise _foreign(name)
    return rows


def _checked(path: str, text: bytes) -> Model:
    saved = _parsed(path, text)
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise _foreign(path)
    version = saved.get("format_version")
    if type(version) is int and version > VERSION:
        raise InputError(
            f"{path} has format version {version}, and this gqcli reads up to {VERSION}. "
            "Upgrade gqcli, or fit again."
        )
    try:
        _require(type(version) is int and version >= 1, '"format_version" is not a known version')
        return _model(_from_version_1(saved) if version == 1 else saved)
    except InputError as fault:
        raise _damaged(path, str(fault)) from None


def _from_version_1(saved: dict[str, Any]) -> dict[str, Any]:
    """It knew no running totals and no movements."""
    _require_keys(saved, _KEYS, "the model")
    _require_keys(saved["columns"], tuple(role for role in ROLES if role not in _ADDED_IN_2), '"columns"')
    return saved | {"columns": saved["columns"] | _ADDED_IN_2}


def _entries(fits: Fits) -> list[dict[str, Any]]:
    process, moves = fits.process, fits.moves.select(np.arange(len(fits.ids)))
    ends = np.cumsum(np.bincount(moves.series, minlength=moves.count))
    seen = np.split(np.column_stack([moves.age, moves.length, moves.change]), ends[:-1])
    steps = {clock: clock_to_dict(clock) for clock in set(fits.clocks)}
    columns = [
        fits.ids.tolist(),
        [steps[clock] for clock in fits.clocks],
        *(values.tolist() for values in (process.alpha, process.beta, process.drift, process.span)),
        fits.last.tolist(),
        fits.level.tolist(),
        np.where(np.isnan(fits.net), np.array(None), fits.net).tolist(),
        fits.history.tolist(),
        fits.from_flows.tolist(),
        [rows.tolist() for rows in seen],
    ]
    return [dict(zip(_SERIES_KEYS, values, strict=True)) for values in zip(*columns, strict=True)]


def _name(path: str | Path) -> str:
    return "stdin" if str(path) == STREAM else str(path)


def _content(path: str | Path) -> bytes:
    text = None
    try:
        if str(path) == STREAM:
            text = sys.stdin.buffer.read(LARGEST_FILE + 1) if sys.stdin else b""
        elif Path(path).stat().st_size <= LARGEST_FILE:
            with Path(path).open("rb") as stream:
                text = stream.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(
            f"cannot read the model {_name(path)}: {error.strerror or error}. Make one with: gqcli fit --save"
        ) from None
    if text is None or len(text) > LARGEST_FILE:
        raise InputError(f"{_name(path)} is over the limit of {LARGEST_FILE:,} bytes for a model.")
    return text


def _parsed(path: str, text: bytes) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise _damaged(path, "it is nested too deeply") from None
    except json.JSONDecodeError as error:
        if error.doc.strip() and not error.doc.lstrip().startswith("{"):
            raise _foreign(path) from None
        raise _damaged(path, f"it is not JSON at line {error.lineno}, column {error.colno}") from None
    except ValueError as error:
        raise _damaged(path, str(error) if isinstance(error, InputError) else "it is not JSON text") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    _require(len(found) == len(pairs), "a key is repeated")
    return found


def _model(saved: dict[str, Any]) -> Model:
    _require_keys(saved, _KEYS, "the model")
    roles, window, entries = _roles(saved["columns"]), saved["window"], saved["series"]
    _require(
        window is None or (type(window) is int and 2 <= window <= GRID_STEPS), '"window" is not a window'
    )
    _require(isinstance(entries, list) and len(entries) > 0, '"series" is not a list of series')
    for entry in entries:
        _require_keys(entry, _SERIES_KEYS, "a series")
    column = {key: [entry[key] for entry in entries] for key in _SERIES_KEYS}
    ids = column["id"]
    _require(all(map(_is_text, ids)) and len(set(ids)) == len(ids), "the ids are not distinct text")
    _require(all(type(flag) is bool for flag in column["from_flows"]), '"from_flows" is not true or false')
    clocks = [clock_from_dict(step) for step in column["step"]]
    for clock, last in zip(clocks, column["last_time"], strict=True):
        _require(type(last) in (str, int, float), '"last_time" is not a time')
        times_from_text(clock, [last])

    size = 1 + sum(len(getattr(roles, role)) for role in COMPONENT_ROLES)
    net = _numbers("net", [0 if value is None else value for value in column["net"]])
    fits = Fits(
        ids=np.array(ids, dtype=object),
        clocks=np.array(clocks, dtype=object),
        last=np.array(column["last_time"], dtype=object),
        level=_numbers("level", column["level"], allowed=lambda level: level >= 0),
        net=np.where([value is None for value in column["net"]], np.nan, net),
        history=_numbers("history", column["history"], allowed=lambda steps: steps >= 0),
        from_flows=np.array(column["from_flows"]),
        process=_process(column, size),
        moves=_moves(column["seen"], size, window),
    )
    _require(window is None or bool((fits.process.span == window).all()), '"span" is not the window')
    return Model(fits, roles, window, single=len(ids) == 1)


def _roles(columns: Any) -> Layout:
    _require_keys(columns, ROLES, '"columns"')
    roles: dict[str, Any] = {}
    for role, names in columns.items():
        if role in _SINGLE:
            _require(names is None or _is_text(names), f'the column "{role}" is not a name')
            roles[role] = names
        else:
            listed = isinstance(names, list) and all(map(_is_text, names)) and len(set(names)) == len(names)
            _require(listed, f'the columns "{role}" are not a list of distinct names')
            roles[role] = tuple(names)
    _require(set(roles["cumulative"]) <= set(roles["covariate"]), 'a "cumulative" column is no covariate')
    return Layout(**roles)


def _process(column: dict[str, list[Any]], size: int) -> JointProcess:
    alpha, beta = (_numbers(key, column[key], (size, size), LARGEST**2.5) for key in ("alpha", "beta"))
    span = _numbers("span", column["span"], allowed=lambda steps: (steps > 0) & (steps < 1e18))
    _require(bool(is_covariance(alpha, alpha).all()), '"alpha" is not symmetric and positive definite')
    spent = beta * span[:, None, None]
    lasts = is_covariance(alpha - spent, alpha + np.abs(spent))
    _require(bool(lasts.all()), "alpha - beta * span is not symmetric and positive definite")
    return JointProcess(alpha, beta, _numbers("drift", column["drift"], (size,)), span)


def _moves(seen: list[Any], size: int, window: int | None) -> Moves:
    _require(all(isinstance(rows, list) for rows in seen), '"seen" is not a list')
    rows = _numbers("seen", [row for rows in seen for row in rows], (2 + size,))
    inside = window is None or (rows[:, 0] + rows[:, 1] < window + 1).all()
    _require(bool((rows[:, :2] >= 0).all() and inside), '"seen" holds a time that is out of range')
    series = np.repeat(np.arange(len(seen)), [len(rows) for rows in seen])
    return Moves(len(seen), series, rows[:, 0], rows[:, 1], rows[:, 2:])


def _numbers(
    key: str,
    values: list[Any],
    shape: tuple[int, ...] = (),
    largest: float = LARGEST * 1e9,
    allowed: Callable[[Floats], Any] = np.isfinite,
) -> Floats:
    """One array of `shape` for each of the values."""
    flat = values
    for length in shape:
        fitting = all(type(part) is list and len(part) == length for part in flat)
        _require(fitting, f'"{key}" does not have the shape that the columns call for')
        flat = [number for part in flat for number in part]
    finite = all(type(number) in (float, int) and abs(number) <= largest for number in flat)
    _require(finite, f'"{key}" holds something other than a finite number')
    array = np.array(flat, dtype=float).reshape(len(values), *shape)
    _require(bool(allowed(array).all()), f'"{key}" is out of range')
    return array


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and value == value.encode(errors="replace").decode()


def _require_keys(found: Any, keys: tuple[str, ...], what: str) -> None:
    _require(isinstance(found, dict), f"{what} is not an object")
    if found.keys() != set(keys):
        missing = [key for key in keys if key not in found]
        raise InputError(f'{what} has no "{missing[0]}"' if missing else f"{what} has an unknown key")


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise InputError(fault)


def _foreign(path: str | Path) -> InputError:
    return InputError(f"{path} is not a gqcli model. Make one with: gqcli fit HISTORY --save FILE")


def _damaged(path: str | Path, fault: str) -> InputError:
    return InputError(f"{path} is a damaged model: {fault}. Make it again with gqcli fit --save.")
