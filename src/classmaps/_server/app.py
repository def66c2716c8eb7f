"""The server's routes. All addresses in the page are relative."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import (
    FileResponse,
    HTMLResponse,
    JSONResponse,
    PlainTextResponse,
    Response,
)
from starlette.routing import Route

from classmaps._core.files import is_plain
from classmaps._errors import InputError, StorageError
from classmaps._folders.ownership import ANALYSIS, listed_files
from classmaps._server.desk import Answer, Desk
from classmaps._server.guard import is_loopback
from classmaps._server.requests import Asked, Decide, Hello, Objects, Undo

Endpoint = Callable[[Request], Awaitable[Response]]


def _answering(kind: type[BaseModel], answer: Callable[[Any], Answer]) -> Endpoint:
    """A refusal is one sentence of plain text, which the page shows."""

    async def endpoint(request: Request) -> Response:
        try:
            asked = kind.model_validate_json(await request.body())
            return JSONResponse(await run_in_threadpool(answer, asked))
        except ValidationError as error:
            fault = error.errors()[0]
            return PlainTextResponse(f"The request is not understood: {fault['msg']}.", 400)
        except InputError as error:
            return PlainTextResponse(str(error), 409)
        except (StorageError, OSError) as error:
            return PlainTextResponse(str(error), 507)

    return endpoint


def inert(path: Path) -> FileResponse:
    """It does not run as a page of this origin."""
    headers = {} if path.suffix == ".pdf" else {"content-security-policy": "sandbox"}
    return FileResponse(path, headers=headers)


def app_of(desk: Desk, reviewer: str, command: str = "review") -> Starlette:
    """`reviewer` is the name for the first browser on this machine. Others may be in a tunnel.

    `command` is the one that runs the server.
    """
    own_browser: list[str] = []

    def page(request: Request) -> Response:
        return HTMLResponse(desk.latest().edition.page(command))

    async def hello(request: Request) -> Response:
        def answer(asked: Hello) -> Answer:
            is_local = request.client is not None and is_loopback(request.client.host)
            if is_local and "x-forwarded-for" not in request.headers and not own_browser:
                own_browser.append(asked.browser)
            return {"reviewer": reviewer if own_browser[:1] == [asked.browser] else ""}

        return await _answering(Hello, answer)(request)

    def file(request: Request) -> Response:
        """Only what the report lists as its own."""
        name = request.path_params["name"]
        part = desk.latest().edition.folder.relative_to(desk.root)
        ours = listed_files(desk.root, ANALYSIS)
        for place in ((part / name).as_posix(), name):
            if place in ours and is_plain(desk.root, place):
                return inert(desk.root / place)
        return PlainTextResponse("The report has no such file.", 404)

    actions: dict[str, tuple[type[Asked], Callable[[Any], Answer]]] = {
        "sync": (Asked, desk.sync),
        "decide": (Decide, desk.decide),
        "undo": (Undo, desk.undo),
        "claim": (Objects, desk.claim),
        "objects": (Objects, desk.objects),
        "contents": (Objects, desk.contents),
        "correct": (Asked, desk.correct),
    }
    api = [
        Route(f"/api/{name}", _answering(*each), methods=["POST"]) for name, each in actions.items()
    ]
    api.append(Route("/api/hello", hello, methods=["POST"]))
    return Starlette(
        routes=[Route("/", page), Route("/report.html", page), *api, Route("/{name:path}", file)]
    )
