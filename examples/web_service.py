"""Verification inside a small web service.

    ecgfast gallery keygen people.key
    export ECGFAST_KEY_FILE=people.key
    ecgfast enroll first monday.csv --gallery people.db
    ecgfast gallery limit 5 --gallery people.db
    python examples/web_service.py people.db
    curl --data-binary @friday.csv 'http://127.0.0.1:8000/verify?name=first'

An upload goes to `read` from memory, and the service never saves it. The answer holds a code and no
score, since scores would let a caller improve a forgery step by step.

`make_app` returns a WSGI application, which any WSGI server can run. It has no TLS and tells its
caller who is enrolled, so let only your own front end reach it.
"""

import io
import json
import math
import sys
from collections.abc import Callable
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs
from wsgiref.simple_server import make_server

import ecgfast
from ecgfast.identity.storage.keys import find_key

LARGEST_UPLOAD_BYTES = 4 << 20
STATUS_OF_CODE = {
    "accepted": HTTPStatus.OK,
    "no-match": HTTPStatus.FORBIDDEN,
    "replay": HTTPStatus.FORBIDDEN,
    "not-enrolled": HTTPStatus.NOT_FOUND,
    "no-route": HTTPStatus.NOT_FOUND,
    "length-needed": HTTPStatus.LENGTH_REQUIRED,
    "too-large": HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    "too-many-attempts": HTTPStatus.TOO_MANY_REQUESTS,
}
Request = dict[str, Any]


def judge(gallery: ecgfast.Gallery, request: Request) -> str:
    """Return the code of the decision, or raise the reason why there is none."""
    if (request["REQUEST_METHOD"], request["PATH_INFO"]) != ("POST", "/verify"):
        return "no-route"
    length = request.get("CONTENT_LENGTH", "")
    if not length.isdecimal():
        return "length-needed"
    if len(length) > 9 or int(length) > LARGEST_UPLOAD_BYTES:
        return "too-large"
    upload = io.BytesIO(request["wsgi.input"].read(int(length)))
    name = parse_qs(request.get("QUERY_STRING", "")).get("name", [""])[0]
    # A name that must wait costs no parsing.
    gallery.check_claim(name)
    # A file object can never be taken for a path on this machine.
    return gallery.verify(name, ecgfast.read(upload), fresh=True).code


def make_app(gallery: ecgfast.Gallery) -> Callable[..., list[bytes]]:
    """Open the gallery once: deriving its key is slow on purpose, and threads may share it."""

    def app(request: Request, start_response: Callable[..., object]) -> list[bytes]:
        headers = [("Content-Type", "application/json"), ("Cache-Control", "no-store")]
        try:
            code = judge(gallery, request)
            status = STATUS_OF_CODE[code]
        except ecgfast.EcgError as error:
            # The message may name a path on this machine, so only the code goes out.
            code, status = error.code, _status_of(error)
            if isinstance(error, ecgfast.TooManyAttemptsError):
                headers.append(("Retry-After", str(math.ceil(error.retry_after))))
        start_response(f"{status.value} {status.phrase}", headers)
        return [json.dumps({"accepted": code == "accepted", "code": code}).encode()]

    return app


def _status_of(error: ecgfast.EcgError) -> HTTPStatus:
    if error.code in STATUS_OF_CODE:
        return STATUS_OF_CODE[error.code]
    if isinstance(error, ecgfast.GalleryError):
        return HTTPStatus.SERVICE_UNAVAILABLE
    if isinstance(error, ecgfast.SignalQualityError):
        return HTTPStatus.UNPROCESSABLE_ENTITY
    return HTTPStatus.BAD_REQUEST


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit("usage: python web_service.py GALLERY [PORT]")
    path, port = Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 8000
    with (
        ecgfast.Gallery(path, key=find_key(path, ask=True), create=False) as people,
        make_server("127.0.0.1", port, make_app(people)) as server,
    ):
        print(f"Serving on http://127.0.0.1:{server.server_port}/verify", flush=True)
        server.serve_forever()
