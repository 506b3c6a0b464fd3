"""Keeping other web sites away from the page."""

from typing import Any

_OWN_NAMES = ("127.0.0.1", "localhost")


class OwnPageOnly:
    """Middleware that refuses a request made under another host's name, or by another site.

    Any site that the user visits can send requests to a loopback address. Streamlit's own check
    of such a request would also ask a server on the internet for this machine's address.
    """

    def __init__(self, app: Any) -> None:
        self._app = app

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan" or _is_own(dict(scope["headers"])):
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403, "headers": []})
            await send({"type": "http.response.body"})


def _is_own(headers: dict[bytes, bytes]) -> bool:
    host = headers.get(b"host", b"")
    own_origin = b"http://" + host
    is_own_name = host.decode("latin-1").partition(":")[0] in _OWN_NAMES
    return is_own_name and headers.get(b"origin", own_origin) == own_origin
