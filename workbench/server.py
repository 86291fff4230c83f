"""Serve the app, by default on the loopback address, so that no request leaves the machine."""

import gc
import socket
import threading
import time
import tomllib
import webbrowser
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import Headers, MutableHeaders
from starlette.middleware import Middleware
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from engine.errors import InputError
from workbench import access
from workbench.areas import AREA_KEYS, load_area

POLICY = "default-src 'self' data: blob:; style-src 'self' 'unsafe-inline'; script-src 'self' 'wasm-unsafe-eval'"
_FOLDER = Path(__file__).parent
_USUAL_PORTS = range(8501, 8601)


class Perimeter:
    """Answers only the server's own pages, under its own names, and forbids them to fetch from elsewhere.

    Another site's request is stopped here, since Streamlit would look up the machine's public address to judge it.
    """

    def __init__(self, app: ASGIApp, hosts: Sequence[str]) -> None:
        self.app, self.hosts = app, hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = POLICY
            await send(message)

        if scope["type"] == "lifespan" or self._is_own(Headers(scope=scope)):
            await self.app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            refusal = "Not one of this server's names. Add it to allowed_hosts, and have a proxy pass Host on."
            await PlainTextResponse(refusal, 403)(scope, receive, send)

    def _is_own(self, headers: Headers) -> bool:
        host, origin = headers.get("host", ""), headers.get("origin")
        try:
            name = urlsplit(f"//{host}").hostname or ""
            same_origin = origin is None or urlsplit(origin).netloc == host
        except ValueError:
            return False
        return same_origin and any(fnmatchcase(name, allowed) for allowed in self.hosts)


def serve(host: str, port: int | None, rules: access.Access, *, browser: bool) -> None:
    access.current = rules
    port = _free_port(host, port)
    for key in AREA_KEYS:  # import now, so that the first page does not wait
        load_area(key)
    gc.freeze()  # or a full collection would go through every library, in the middle of some repaint
    threading.Thread(target=_announce, args=(host, port, browser), daemon=True).start()
    settings = dict(_flattened(tomllib.loads((_FOLDER / ".streamlit" / "config.toml").read_text(encoding="utf-8"))))
    settings |= {"server.address": host, "server.port": port, "server.allowedHosts": list(rules.allowed_hosts)}
    if rules.is_shared:  # a traceback can quote someone's data
        settings["client.showErrorDetails"] = "none"
    app = st.App(
        _FOLDER / "app.py",
        secrets={"auth": dict(rules.auth)} if rules.auth else None,
        middleware=[Middleware(Perimeter, hosts=rules.allowed_hosts)],
    )
    with suppress(KeyboardInterrupt):
        app.run(config=settings)


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _free_port(host: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        with suppress(OSError, OverflowError), socket.create_server((host, port), family=family) as trial:
            return int(trial.getsockname()[1])
    raise InputError(
        f"Port {wanted or _USUAL_PORTS[0]} of {host} is in use, or not this machine's to use. "
        "Choose another with --port N or --host H."
    )


def _announce(host: str, port: int, browser: bool) -> None:
    host = "127.0.0.1" if host in ("0.0.0.0", "") else "::1" if host == "::" else host
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    for _ in range(600):
        with suppress(OSError), socket.create_connection((host, port), timeout=1):
            print(f"The Actuarial Workbench is at {url}. Stop it with Ctrl+C.", flush=True)
            if browser:
                webbrowser.open(url)
            return
        time.sleep(0.1)
