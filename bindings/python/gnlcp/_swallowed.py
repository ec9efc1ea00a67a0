"""Catches the exceptions that numba, ctypes and cffi swallow in a C function.

They report such an exception to sys.unraisablehook and return 0, which reads as
success. The hook runs at once and on the failing thread, so a good call pays nothing.
"""

import sys
from threading import get_ident
from typing import Any

from . import _core

_watches: list["Watch"] = []
_hook: Any = None


class Watch:
    """A context that raises the first exception swallowed in a batch's C functions."""

    def __init__(self, has_workers: bool = False):
        self.error: BaseException | None = None
        self.thread, self.has_workers = get_ident(), has_workers

    def __enter__(self) -> "Watch":
        listen()
        _watches.append(self)
        return self

    def __exit__(self, *_: Any) -> None:
        _watches.remove(self)
        if self.error is not None:
            raise self.error from None


def listen() -> None:
    if sys.unraisablehook is not _hook:
        _install()


def _install() -> None:
    global _hook
    previous = sys.unraisablehook

    def hook(report: Any) -> None:
        if not _is_from_callback(report):
            previous(report)
            return
        error = report.exc_value or report.exc_type()
        if _core.fail(error):
            return
        watches = _concerned()
        for watch in watches:
            watch.error = watch.error or error
        if not watches:
            previous(report)

    sys.unraisablehook = _hook = hook


def _is_from_callback(report: Any) -> bool:
    """Others, as from a finaliser that happens to run, are not the function's."""
    is_numba = isinstance(report.object, str) and "numba" in report.object
    message = report.err_msg or ""
    return is_numba or "ctypes callback" in message or "cffi callback" in message


def _concerned() -> list[Watch]:
    """The innermost batch on this thread. A worker cannot tell whose it is."""
    watches = list(_watches)
    own = [watch for watch in watches if watch.thread == get_ident()]
    return own[-1:] or [watch for watch in watches if watch.has_workers]
