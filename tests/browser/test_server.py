"""Who is let in. Each request goes to the server that the test has started."""

import json
import threading
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from slapp.browser.commands import Desk
from slapp.browser.loop import Loop
from slapp.browser.server import LARGEST_MESSAGE, serving
from slapp.browser.session import Opening


@pytest.fixture(scope="module")
def own():
    loop = Loop(Desk(Opening()))
    worker = threading.Thread(target=loop.run)
    worker.start()
    try:
        with serving(loop) as address:
            yield urlsplit(address)
    finally:
        loop.inbox.put(None)
        worker.join()


def get(own, path, **headers):
    link = HTTPConnection(own.netloc, timeout=60)
    link.request("GET", path, headers=headers)
    with link.getresponse() as response:
        link.close()
        return response


def socket(own, token, origin):
    return connect(f"ws://{own.netloc}/socket?token={token}", origin=origin, proxy=None)


def test_the_page_is_served_on_loopback_with_its_policy(own):
    assert own.hostname == "127.0.0.1" and len(own.fragment) >= 32
    for path in "/", "/main.js", "/plotly.min.js":
        response = get(own, path)
        assert response.status == 200
        assert "default-src 'none'" in response.headers["Content-Security-Policy"]


def test_no_token_a_foreign_origin_or_a_foreign_host_is_forbidden(own):
    report = f"/report?token={own.fragment}"
    assert get(own, report).status == 404
    assert get(own, f"/../server.py?token={own.fragment}").status == 404
    for path, headers in [
        ("/report", {}),
        ("/report?token=%FF", {}),
        (report, {"Origin": "http://other.invalid"}),
        (report, {"Host": f"other.invalid:{own.port}"}),
        ("/", {"Host": "other.invalid"}),
    ]:
        assert get(own, path, **headers).status == 403
    here = f"http://{own.netloc}"
    for token, origin in ("", here), (own.fragment, None), (own.fragment, "http://other.invalid"):
        with pytest.raises(InvalidStatus, match="403"):
            socket(own, token, origin)


def test_a_malformed_message_is_answered_and_a_huge_one_ends_the_link(own):
    with socket(own, own.fragment, f"http://{own.netloc}") as link:
        replies = (message["reply"] for message in map(json.loads, link) if "reply" in message)
        for text in "{", "[1]", '{"do": "play"}':
            link.send(text)
            assert "error" in next(replies)
        link.send("x" * (LARGEST_MESSAGE + 1))
        with pytest.raises(ConnectionClosed):
            list(link)


def test_a_port_in_use_is_refused(own, command):
    answer = command("open", "--port", own.port, "--no-browser")
    assert answer.status and f"port {own.port} cannot be used" in answer.err
