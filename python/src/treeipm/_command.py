"""Runs one of the tool's commands within this process."""

import ctypes
import errno
import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from threading import Event
from typing import Any, TypeVar

import numpy as np

from . import _native
from ._handle import Handle
from ._records import Record, Reported, parse

R = TypeVar("R", bound=Record)

# The tool's exit codes. Those below these are statuses.
_USAGE, _INPUT, _OUTPUT, _MEMORY = 200, 201, 204, 205
_ERRORS: dict[int, type[Exception]] = {_USAGE: ValueError, _INPUT: ValueError, _OUTPUT: OSError, _MEMORY: MemoryError}

# A warning is raised in _execute, which run calls for a public function. It belongs to the caller of that.
_USERS_FRAME = 4


class Command:
    """A command line, as it is put together from a function's arguments."""

    def __init__(self, name: str, keywords: Mapping[str, Any], known: type) -> None:
        self.keywords = {"as_" if key == "as" else key: value for key, value in keywords.items()}
        if unknown := sorted(self.keywords.keys() - known.__annotations__.keys()):
            raise TypeError(f"{name} has no option {unknown[0]!r}. It has {', '.join(known.__annotations__)}.")
        self._arguments = [name]
        self._inputs: dict[str, bytes] = {}
        self._outputs: list[str] = []
        self._written: dict[str, bytes] = {}
        self._cancel: Event | None = self.keywords.pop("cancel", None)
        listeners = [self.keywords.pop("progress", None), _print if self.keywords.pop("verbose", False) else None]
        self._listeners: list[Callable[[str], object]] = [listener for listener in listeners if listener is not None]
        self.keywords["quiet"] = bool(self.keywords.get("quiet")) or not self._listeners

    def add(self, *arguments: str | None) -> None:
        self._arguments.extend(argument for argument in arguments if argument is not None)

    def source(self, given: Any, role: str, encode: Callable[[Any], bytes] | None = None) -> str:
        """The name of an input, which is a path, a file's bytes, or data to encode."""
        if isinstance(given, (str, os.PathLike)):
            if not os.path.exists(given):
                raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(given))
            return path_of(given)
        if not isinstance(given, bytes):
            if encode is None:
                raise TypeError(f"The {role} must be a path or bytes, not {type(given).__name__}.")
            given = encode(given)
        return self.hold(f"<{role}>", given)

    def hold(self, name: str, content: bytes) -> str:
        self._inputs[name] = content
        return name

    def content(self, name: str) -> bytes:
        """Reads an input now, so that it can be used again whatever becomes of its file."""
        if name not in self._inputs:
            with open(name, "rb") as file:
                self.hold(name, file.read())
        return self._inputs[name]

    def source_option(self, key: str, encode: Callable[[Any], bytes] | None = None) -> None:
        if self.keywords.get(key) is not None:
            self.keywords[key] = self.source(self.keywords[key], key, encode)

    def keep(self, target: Any, role: str) -> str | None:
        """The name of an output that is wanted back. True keeps it from the disk, and None or False is no output."""
        if target is None or target is False:
            return None
        self._outputs.append(f"<{role}>" if target is True else path_of(target))
        return self._outputs[-1]

    def written(self, name: str | None) -> bytes | None:
        return None if name is None else self._written.get(name)

    def run(self, kind: type[R]) -> R:
        """If only an output file fails, the OSError has the result as its attribute."""
        report = None
        if issubclass(kind, Reported):
            wanted = self.keywords.get("report")
            report = self.keywords["report"] = self.keep(True if wanted is None else wanted, "report")
        self.add("--json")
        output, failure = self._execute()
        if failure is not None and not output:
            raise failure
        result = kind(parse(output))
        if isinstance(result, Reported) and (page := self.written(report)) is not None:
            result.html = page.decode()
        if failure is not None:
            vars(failure)["result"] = result
            raise failure
        if not self.keywords["quiet"] and "status" in result:
            self._show(f"{result['status']}, in {result['seconds']:.3g} s")
        return result

    def run_for_text(self) -> str:
        output, failure = self._execute()
        if failure is not None:
            raise failure
        return output

    def _execute(self) -> tuple[str, Exception | None]:
        handle = Handle()
        try:
            handle.start(self._as_structure())
            outcome = _native.Outcome()
            while not outcome.has_ended:
                if self._cancel is not None and self._cancel.is_set():
                    handle.cancel()
                outcome = handle.wait()
                self._show(outcome.progress.decode())
            for file in outcome.files[: outcome.file_count]:
                if file.data is not None:
                    self._written[file.name.decode()] = ctypes.string_at(file.data, file.size)
            output, notices, message = outcome.output.decode(), outcome.warnings.decode(), handle.message()
        finally:
            handle.close()

        for notice in notices.splitlines():
            warnings.warn(notice, stacklevel=_USERS_FRAME)
        if outcome.exit_code >= _USAGE:
            return output, _ERRORS.get(outcome.exit_code, RuntimeError)(_without_line(message))
        # A command with no JSON has no other way to say that it was cut short.
        return output, InterruptedError(message) if outcome.exit_code and not output else None

    def _as_structure(self) -> _native.Command:
        options = [text for key, value in self.keywords.items() for text in _option(key, value)]
        texts = [_encoded(text) for text in [*self._arguments, *options]]
        files = [_native.File(_encoded(name)) for name in self._outputs]
        for name, content in self._inputs.items():
            address = ctypes.cast(ctypes.c_char_p(content), ctypes.c_void_p)
            files.append(_native.File(_encoded(name), address, len(content)))
        return _native.Command(
            len(texts), (ctypes.c_char_p * len(texts))(*texts), len(files), (_native.File * len(files))(*files)
        )

    def _show(self, text: str) -> None:
        for line in text.splitlines():
            for listener in self._listeners:
                listener(line)


def path_of(given: Any) -> str:
    """It is never taken for an option, for standard input, or for a file in memory."""
    path = os.fsdecode(given)
    return os.path.join(os.curdir, path) if path.startswith(("-", "<")) else path


def _option(key: str, value: Any) -> list[str]:
    flag = "--" + key.rstrip("_").replace("_", "-")
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if value is None or isinstance(value, bool):
        return [flag] if value else []
    if isinstance(value, Iterable) and not isinstance(value, (str, bytes)):
        return [text for item in value for text in _option(key, item)]
    return [f"{flag}={os.fsdecode(value) if isinstance(value, os.PathLike) else value}"]


def _encoded(text: str) -> bytes:
    if "\0" in text:
        raise ValueError(f"{text!r} holds a null character.")
    return text.encode()


def _without_line(message: str) -> str:
    """The lines of data in memory are not the user's."""
    return re.sub(r"^(<\w+>[\w.-]*), line \d+:", r"\1:", message)


def _print(line: str) -> None:
    print(line, flush=True)
