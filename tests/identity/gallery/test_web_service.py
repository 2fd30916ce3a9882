"""The web example, through a real server on loopback."""

import gzip
import http.client
import json
import runpy
import socket
import threading
from urllib.parse import urlencode

import numpy as np
import pytest

from ecgfast import Gallery, Recording
from support import ROOT, need_module
from support.batches import LOOPBACK, wait_until
from support.galleries import person, save_csv

TOKEN = "a token"
HALF_AN_UPLOAD = b"POST /verify?name=Zo%C3%AB HTTP/1.1\r\nHost: a\r\nContent-Length: 99\r\n\r\n0.1"


@pytest.fixture
def people(path, cheap_keys):
    with Gallery(path, key="a passphrase") as gallery:
        gallery.enroll("Zoë", person(1))
        gallery.limit_attempts(3, delay=600)
        yield gallery


@pytest.fixture
def address(people, request):
    uvicorn, _ = need_module("uvicorn"), need_module("starlette")
    make_app = runpy.run_path(str(ROOT / "examples/web_service.py"))["make_app"]
    app = make_app(people, TOKEN, getattr(request, "param", 60))
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none"))
    with socket.create_server((LOOPBACK, 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            wait_until(lambda: server.started, "the server")
            yield listener.getsockname()
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture
def post(address, tmp_path):
    def call(body, route="verify", token=None, **query):
        if isinstance(body, Recording):
            body = save_csv(tmp_path / "upload.csv", body).read_bytes()
        connection = http.client.HTTPConnection(*address, timeout=30)
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        connection.request("POST", f"/{route}?{urlencode({'name': 'Zoë'} | query)}", body, headers)
        with connection.getresponse() as reply:
            answer, call.headers = json.load(reply), reply.headers
        connection.close()
        assert answer == {"accepted": reply.status == 200, "code": answer["code"]}
        return reply.status, answer["code"]

    return call


def test_the_owner_passes_once_and_guessing_is_slowed(post, tmp_path):
    packed = gzip.compress(save_csv(tmp_path / "own.csv", person(1, seed=1)).read_bytes())
    assert post(packed) == (200, "accepted")
    assert post(packed) == post(person(1)) == (403, "replay")
    assert post(person(11)) == (403, "no-match")
    assert post(person(1, seed=2)) == (429, "too-many-attempts")
    assert 500 < int(post.headers["Retry-After"]) <= 600


def test_enrolment_takes_the_token_and_bare_samples_take_a_rate(post, people):
    bare = "\n".join(map(str, person(11).signal)).encode()
    for token in (None, "another"):
        assert post(bare, "enroll", token, name="new", fs=250) == (401, "token-needed")
    assert post(bare, "enroll", TOKEN, name="new") == (400, "rate-needed")
    assert people.names() == ["Zoë"]
    assert post(bare, "enroll", TOKEN, name="new", fs=250) == (201, "enrolled")
    assert post(person(11, seed=1), name="new") == (200, "accepted")


def test_each_refusal_has_its_status(post, people, tmp_path):
    own = save_csv(tmp_path / "own.csv", person(1, seed=1))
    assert post(Recording(np.zeros(3000), 250))[0] == 422
    for junk in (b"", b"-", b"\0\xff" * 99, bytes(own)):
        assert post(junk)[0] == 400
    for rate in ("fast", "nan", "-1"):
        assert post(own.read_bytes(), fs=rate) == (400, "bad-input")
    assert post(b"0\n" * (2 << 20) + b"0", fs=250) == (413, "too-large")
    a_day = gzip.compress(b"0\n" * 250 * 86_400, compresslevel=1)
    assert len(a_day) < 1 << 20
    assert post(a_day, fs=250) == (413, "too-large")
    assert post(own.read_bytes(), name="other") == (404, "not-enrolled")
    assert post(own.read_bytes(), name="") == (400, "bad-input")
    people.close()
    assert post(own.read_bytes()) == (503, "closed")


def test_idle_clients_hold_up_nobody(post, address):
    # More of them than Starlette has threads.
    idle = [socket.create_connection(address) for _ in range(50)]
    try:
        for client in idle[1:]:
            client.sendall(HALF_AN_UPLOAD)
        assert post(person(1, seed=1)) == (200, "accepted")
    finally:
        for client in idle:
            client.close()


@pytest.mark.parametrize("address", [0.1], indirect=True)
def test_an_upload_that_stalls_is_ended(address):
    with socket.create_connection(address, timeout=30) as client:
        client.sendall(HALF_AN_UPLOAD)
        assert client.recv(12) == b"HTTP/1.1 408"
