"""A limit on the size of a request, which Gradio would otherwise read and parse whole."""

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tftf.app.limits import limit

TOO_LARGE = 413
MOST_MB = 4  # of anything but a file; the rows of the largest sweep are under half of that
FORM_BYTES = 10_000  # that wrap an uploaded file


class BodyLimit:
    """ASGI middleware. A body that does not declare its length is cut off at the limit."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        most = limit("UPLOAD_MB") if scope["path"].endswith("/upload") else MOST_MB
        left, refusal = most * 10**6 + FORM_BYTES, f"The request has over {most} MB."

        async def counted() -> Message:
            nonlocal left
            message = await receive()
            left -= len(message.get("body", b""))
            if left < 0:
                raise HTTPException(TOO_LARGE, refusal)
            return message

        if int(Headers(scope=scope).get("content-length", 0)) > left:
            await PlainTextResponse(refusal, TOO_LARGE)(scope, receive, send)
        else:
            await self.app(scope, counted, send)
