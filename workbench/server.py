"""Serve the app on the loopback address, with a policy that lets no request leave the machine."""

import os
import socket
import threading
import time
import tomllib
import webbrowser
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from engine.errors import InputError
from workbench.areas import AREA_KEYS, load_area
from workbench.study import autosave

HOST = "127.0.0.1"
POLICY = "default-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; script-src 'self' 'wasm-unsafe-eval'"
_FOLDER = Path(__file__).parent
_USUAL_PORTS = range(8501, 8601)


class ContentPolicy:
    """Even if a user's text were rendered as an image or a link, the browser would not fetch it."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = POLICY
            await send(message)

        await self.app(scope, receive, send_with_policy)


def serve(*, port: int | None, browser: bool, autosave_on: bool) -> None:
    if not autosave_on:
        os.environ[autosave.SWITCH] = "1"
    port = _free_port(port)
    for key in AREA_KEYS:  # import now, so that the first page does not wait
        load_area(key)
    if browser:
        threading.Thread(target=_open_when_ready, args=(port,), daemon=True).start()
    settings = dict(_flattened(tomllib.loads((_FOLDER / ".streamlit" / "config.toml").read_text(encoding="utf-8"))))
    app = st.App(_FOLDER / "app.py", middleware=[Middleware(ContentPolicy)])
    with suppress(KeyboardInterrupt):
        app.run(config=settings | {"server.port": port})


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _free_port(wanted: int | None) -> int:
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        with suppress(OSError, OverflowError), socket.create_server((HOST, port)) as trial:
            return int(trial.getsockname()[1])
    raise InputError(f"Port {wanted or _USUAL_PORTS[0]} is in use, or not allowed. Choose another with --port N.")


def _open_when_ready(port: int) -> None:
    for _ in range(300):
        with suppress(OSError), socket.create_connection((HOST, port), timeout=1):
            webbrowser.open(f"http://{HOST}:{port}")
            return
        time.sleep(0.1)
