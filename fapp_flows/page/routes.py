"""The page's routes. They are for its own script, and no interface for other programs."""

from collections.abc import AsyncIterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import Depends, FastAPI, HTTPException, Request
from fastapi.responses import HTMLResponse, JSONResponse, Response
from pydantic import ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.middleware.base import RequestResponseEndpoint

from fapp_flows.page import screens
from fapp_flows.page.actions import Action, act
from fapp_flows.page.screens import View
from fapp_flows.page.session import Session, in_the_pages_words
from fapp_model.api.desk import deciding, dropping
from fapp_model.api.desk.background import problems_of
from fapp_model.api.desk.cells import NeedsReason
from fapp_model.errors import refusal
from fapp_model.ingest.sources.files import check_length
from fapp_model.report.grid.view import Query
from fapp_model.report.page import TEMPLATES

_STATIC = Path(__file__).parent / "static"
_TYPES = {".js": "text/javascript", ".css": "text/css"}
# A request only picks among these, and so names no path.
_FILES = {
    path.name: path
    for path in (*_STATIC.rglob("*"), TEMPLATES / "report.css")
    if path.suffix in _TYPES
}
_MOST_BYTES = 5_000_000  # of an action

Json = dict[str, Any]


def routes(session: Session) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.middleware("http")(_with_problems_told)

    def view_of(run: int | None = None, variant: str | None = None) -> View:
        return View(session, run, variant)

    Viewed = Annotated[View, Depends(view_of)]

    @app.get("/")
    def index() -> HTMLResponse:
        return HTMLResponse(screens.render("index", View(session)))

    @app.get("/static/{name}")
    def static(name: str) -> Response:
        if name not in _FILES:
            raise HTTPException(404)
        return Response(_FILES[name].read_bytes(), media_type=_TYPES[_FILES[name].suffix])

    @app.get("/state")
    def state() -> Json:
        return _state(session)

    @app.get("/screen/{name}")
    def screen(name: str, view: Viewed) -> Json:
        return screens.screen(name, view)

    @app.get("/section/{name}")
    def section(name: str, view: Viewed) -> Json:
        is_there = name in view.planned.content.sections
        return {"html": screens.render("section", view, section=name) if is_there else ""}

    @app.get("/grid")
    def grid(view: Viewed, query: Annotated[Query, Depends()]) -> JSONResponse:
        return JSONResponse(
            view.shown.grid(query) | {"is_open": not view.run} if view.shown else {}
        )

    @app.get("/download/{kind}")
    def download(kind: str, view: Viewed) -> Response:
        if kind not in deciding.DOWNLOADS:
            raise HTTPException(404)
        name, data = deciding.DOWNLOADS[kind](session.opened, view.planned)
        header = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
        return Response(data, media_type="application/octet-stream", headers=header)

    @app.post("/do/{name}")
    async def do(name: str, request: Request) -> Json:
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > _MOST_BYTES:
                raise refusal("The edit", "it is too large", "Make it in several parts.")
        try:
            action = Action.model_validate_json(body)
        except ValidationError:
            raise HTTPException(422) from None
        said = await run_in_threadpool(act, session, name, action)
        return {"said": " ".join(said), "state": await run_in_threadpool(_state, session)}

    @app.post("/forecast")
    async def forecast(name: str, request: Request) -> Json:
        check_length(name, int(request.headers.get("content-length", 0)))
        session.forget_dropped()
        path = await run_in_threadpool(dropping.place_for, session.opened, name)
        try:
            await _save(request.stream(), path)
        except BaseException:
            dropping.discard(path)
            raise
        session.dropped = path
        return {"said": "", "state": await run_in_threadpool(_state, session)}

    return app


async def _save(chunks: AsyncIterator[bytes], path: Path) -> None:
    with path.open("wb") as file:
        async for chunk in chunks:
            check_length(path.name, file.tell() + len(chunk))
            file.write(chunk)


async def _with_problems_told(request: Request, answer: RequestResponseEndpoint) -> Response:
    """A refusal is an answer like any other, which the page shows."""
    with in_the_pages_words():
        try:
            return await answer(request)
        except NeedsReason as error:
            return JSONResponse({"needs_reason": str(error)})
        except Exception as error:
            return JSONResponse({"problems": [own.message for own in problems_of(error)]})


def _state(session: Session) -> Json:
    """What a tab asks for all the time. Its `version` tells it when to fetch its screen again."""
    if (desk := session.desk) is None:
        return {"desk": "", "version": "", "revision": 0, "news": None, "work": None}
    desk.look()
    work, dropped = desk.work, session.dropped.parent.name if session.dropped else ""
    return {
        "desk": desk.id,
        "version": f"{desk.id} {desk.version} {dropped}",
        "revision": desk.what_ifs.revision,
        "news": asdict(desk.news),
        "work": {
            "step": work.step,
            "share": work.share,
            "is_busy": work.is_busy or desk.is_recording,
            "is_stopped": work.stop.is_set() and desk.is_cancelled,
            "is_behind": desk.shown is not None and not desk.is_current,
        },
    }
