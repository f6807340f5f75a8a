"""Who is let in. Each request goes to the server that the test has started."""

import json
import threading
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from slapp.browser.controller import Controller
from slapp.browser.event_loop import EventLoop
from slapp.browser.options import OpenOptions
from slapp.browser.server import LARGEST_MESSAGE, serving


@pytest.fixture(scope="module")
def url():
    loop = EventLoop(Controller(OpenOptions()))
    worker = threading.Thread(target=loop.run)
    worker.start()
    try:
        with serving(loop) as address:
            yield urlsplit(address)
    finally:
        loop.inbox.put(None)
        worker.join()


def get(url, path, **headers):
    link = HTTPConnection(url.netloc, timeout=60)
    link.request("GET", path, headers=headers)
    with link.getresponse() as response:
        link.close()
        return response


def socket(url, token, origin):
    return connect(f"ws://{url.netloc}/socket?token={token}", origin=origin, proxy=None)


def test_the_page_is_served_on_loopback_with_its_policy(url):
    assert url.hostname == "127.0.0.1" and len(url.fragment) >= 32
    for path in "/", "/main.js", "/plotly.min.js":
        response = get(url, path)
        assert response.status == 200
        assert "default-src 'none'" in response.headers["Content-Security-Policy"]


def test_no_token_a_foreign_origin_or_a_foreign_host_is_forbidden(url):
    report = f"/answer?of=.&file=report.html&token={url.fragment}"
    assert get(url, report).status == 404
    assert get(url, f"/../server.py?token={url.fragment}").status == 404
    for path, headers in [
        ("/answer", {}),
        ("/answer?token=%FF", {}),
        (report, {"Origin": "http://other.invalid"}),
        (report, {"Host": f"other.invalid:{url.port}"}),
        ("/", {"Host": "other.invalid"}),
    ]:
        assert get(url, path, **headers).status == 403
    here = f"http://{url.netloc}"
    for token, origin in ("", here), (url.fragment, None), (url.fragment, "http://other.invalid"):
        with pytest.raises(InvalidStatus, match="403"):
            socket(url, token, origin)


def test_a_malformed_message_is_answered_and_a_huge_one_ends_the_link(url):
    with socket(url, url.fragment, f"http://{url.netloc}") as link:
        replies = (message["reply"] for message in map(json.loads, link) if "reply" in message)
        for text in "{", "[1]", '{"do": "play"}':
            link.send(text)
            assert "error" in next(replies)
        link.send("x" * (LARGEST_MESSAGE + 1))
        with pytest.raises(ConnectionClosed):
            list(link)


def test_a_port_in_use_is_refused(url, command):
    answer = command("open", "--port", url.port, "--no-browser")
    assert answer.status and f"port {url.port} cannot be used" in answer.err
