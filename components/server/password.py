"""Ask all visitors for one password. Panel's own login page would fetch files from outside."""

import asyncio
import hmac
import secrets
from typing import Any

from bokeh.server.auth_provider import AuthProvider
from tornado.web import RequestHandler

from stormlift.assets import text_of

_PAUSE_SECONDS = 1


def gate(password: str, port: int) -> dict[str, Any]:
    """Give the server's options that put it behind the password. A restart asks everyone again."""
    cookie, guessing = f"stormlift-{port}", asyncio.Lock()

    class Login(RequestHandler):
        def get(self, problem: str = "") -> None:
            self.write(text_of("login.html").replace("PROBLEM", problem))

        async def post(self) -> None:
            # Wrong guesses queue, so that making many at once is no faster.
            async with guessing:
                given = self.get_body_argument("password", "")
                if not hmac.compare_digest(given.encode(), password.strip().encode()):
                    await asyncio.sleep(_PAUSE_SECONDS)
                    self.set_status(401)
                    self.get("That is not the password. Ask whoever started stormlift.")
                    return
            self.set_signed_cookie(cookie, "visitor", None, httponly=True, samesite="Lax")
            self.redirect("/?" + self.get_query_argument("next", "").partition("?")[2])

    class Provider(AuthProvider):
        login_url, login_handler = "/login", Login

        @staticmethod
        def get_user(request: RequestHandler) -> str | None:
            return "visitor" if request.get_signed_cookie(cookie) else None

    keys = {"cookie_secret": secrets.token_hex(), "secret_key": secrets.token_bytes()}
    return {"auth_provider": Provider(), "sign_sessions": True, **keys}
