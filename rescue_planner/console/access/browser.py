"""Opens the operator's link in a browser, without showing its token to other users."""

import html
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile
from threading import Thread


@contextmanager
def opened_in_browser(link: str) -> Iterator[None]:
    """The browser is given a private page that leads on, since `ps` shows its command line.

    The page is in the home folder, because Ubuntu's browsers cannot read /tmp or hidden folders.
    """
    with NamedTemporaryFile("w", dir=Path.home(), prefix="rescue-planner-", suffix=".html") as page:
        page.write(f'<meta http-equiv="refresh" content="0; url={html.escape(link)}">\n')
        page.flush()
        Thread(target=webbrowser.open, args=[Path(page.name).as_uri()], daemon=True).start()
        yield
