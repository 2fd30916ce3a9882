"""Enrolment and verification in a small web service, on Starlette.

    pip install starlette uvicorn
    ecgfast gallery keygen people.key
    export ECGFAST_KEY_FILE=people.key ENROL_TOKEN=$(openssl rand -hex 16)
    python examples/web_service.py people.db &
    curl --data-binary @monday.csv -H "Authorization: Bearer $ENROL_TOKEN" \\
        'http://127.0.0.1:8000/enroll?name=first'
    curl --data-binary @friday.txt 'http://127.0.0.1:8000/verify?name=first&fs=250'

The body is a recording in any format that ecgfast reads, and `fs` is the sampling rate of one that
states none. The answer holds a code and no score, since scores would let a caller improve a forgery
step by step. Whoever can enrol can take over a name, so that needs the token.

The service has no TLS and tells its caller who is enrolled: let only your own front end reach it.
"""

import asyncio
import hmac
import io
import math
import os
import sys
from http import HTTPStatus
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse
from starlette.routing import Route

import ecgfast
from ecgfast.identity.storage.keys import find_key
from ecgfast.io import as_source

LARGEST_UPLOAD_BYTES = 4 << 20
# A small compressed file can unpack to a day of signal. This is two minutes of 12 leads at 1 kHz.
LARGEST_UNPACKED_BYTES = 12 << 20
UPLOAD_SECONDS = 30.0
STATUS_OF_CODE = {
    "accepted": HTTPStatus.OK,
    "enrolled": HTTPStatus.CREATED,
    "token-needed": HTTPStatus.UNAUTHORIZED,
    "not-enrolled": HTTPStatus.NOT_FOUND,
    "too-slow": HTTPStatus.REQUEST_TIMEOUT,
    "too-many-recordings": HTTPStatus.CONFLICT,
    "too-large": HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    "too-many-attempts": HTTPStatus.TOO_MANY_REQUESTS,
}


def make_app(
    gallery: ecgfast.Gallery, token: str, upload_seconds: float = UPLOAD_SECONDS
) -> Starlette:
    """Open the gallery once: deriving its key is slow on purpose, and threads may share it."""

    async def enroll(request: Request) -> JSONResponse:
        given = request.headers.get("Authorization", "")
        if not (token and hmac.compare_digest(given.encode(), f"Bearer {token}".encode())):
            return answer("token-needed", headers={"WWW-Authenticate": "Bearer"})
        recording = await receive(request, upload_seconds)
        await run_in_threadpool(gallery.enroll, request.query_params.get("name", ""), recording)
        return answer("enrolled")

    async def verify(request: Request) -> JSONResponse:
        # A name that is unknown, or must wait, costs no parsing.
        name = await run_in_threadpool(gallery.check_claim, request.query_params.get("name", ""))
        recording = await receive(request, upload_seconds)
        match = await run_in_threadpool(gallery.verify, name, recording, fresh=True)
        return answer(match.code, HTTPStatus.FORBIDDEN)

    routes = [Route(f"/{each.__name__}", each, methods=["POST"]) for each in (enroll, verify)]
    return Starlette(routes=routes, exception_handlers={ecgfast.EcgError: refuse})


async def receive(request: Request, seconds: float) -> ecgfast.Recording | ecgfast.Leads:
    """Waiting for the body takes no thread, so an idle client holds up nobody."""
    try:
        fs = float(request.query_params["fs"]) if "fs" in request.query_params else None
    except ValueError:
        raise ecgfast.InputError("fs is not a number.") from None
    body = io.BytesIO()
    try:
        async with asyncio.timeout(seconds):
            async for part in request.stream():
                if body.tell() + len(part) > LARGEST_UPLOAD_BYTES:
                    raise ecgfast.InputError("the upload is too large.", code="too-large")
                body.write(part)
    except (TimeoutError, ClientDisconnect):
        raise ecgfast.InputError("the upload did not arrive in time.", code="too-slow") from None
    body.seek(0)
    # Unlike bytes, a file object can never be taken for a path on this machine.
    return await run_in_threadpool(as_source, body, fs, max_bytes=LARGEST_UNPACKED_BYTES)


async def refuse(_: Request, error: ecgfast.EcgError) -> JSONResponse:
    """The message may name a path on this machine, so only the code goes out."""
    if isinstance(error, ecgfast.TooManyAttemptsError):
        return answer(error.code, headers={"Retry-After": str(math.ceil(error.retry_after))})
    if isinstance(error, ecgfast.GalleryError):
        return answer(error.code, HTTPStatus.SERVICE_UNAVAILABLE)
    if isinstance(error, ecgfast.SignalQualityError):
        return answer(error.code, HTTPStatus.UNPROCESSABLE_ENTITY)
    return answer(error.code)


def answer(
    code: str, otherwise: int = HTTPStatus.BAD_REQUEST, headers: dict[str, str] | None = None
) -> JSONResponse:
    body = {"accepted": code == "accepted", "code": code}
    status = STATUS_OF_CODE.get(code, otherwise)
    return JSONResponse(body, status, {"Cache-Control": "no-store", **(headers or {})})


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit("usage: python web_service.py GALLERY [PORT]")
    path, port = Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 8000
    with ecgfast.Gallery(path, key=find_key(path, ask=True)) as people:
        if people.attempt_limit is None:
            people.limit_attempts()
        app = make_app(people, os.environ.get("ENROL_TOKEN", ""))
        # The access log would hold people's names.
        uvicorn.run(app, host="127.0.0.1", port=port, access_log=False)
