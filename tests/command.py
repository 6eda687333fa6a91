"""Call the command line in this process, as a user would see it."""

import contextlib
import io
import sys
from types import SimpleNamespace
from unittest.mock import patch

from windfolio.cli import main


def windfolio(*words):
    out, err, status = io.StringIO(), io.StringIO(), 0
    arguments = patch.object(sys, "argv", ["windfolio", *map(str, words)])
    with arguments, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue())
