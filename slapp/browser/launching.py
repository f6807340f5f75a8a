"""Opens the page in the user's browser."""

import html
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

_FORWARD = """<!doctype html>
<meta charset="utf-8">
<meta http-equiv="refresh" content="0; url={address}">
<title>SLAPP</title>
<p><a href="{address}">Open SLAPP</a></p>
"""


@contextmanager
def shown_in_browser(address: str) -> Iterator[None]:
    """The browser gets a file that only this user can read, which forwards it to the page.

    The address itself holds the token, and other users can read a program's command line.
    """
    snap = Path.home() / "snap"  # a browser that is installed as a snap cannot read /tmp
    with TemporaryDirectory(prefix="slapp-", dir=snap.parent if snap.is_dir() else None) as folder:
        path = Path(folder, "open.html")
        path.write_text(_FORWARD.format(address=html.escape(address)), encoding="utf-8")
        threading.Thread(target=webbrowser.open, args=(path.as_uri(),), daemon=True).start()
        yield
