"""HTTP for catalogues: bounded, retried and quick to cancel. No message holds a query, where tokens travel."""

from __future__ import annotations

import email.utils
import http.client
import json
import ssl
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import cache, partial
from typing import Any, TypeVar
from urllib.parse import quote, urlsplit

from ... import VERSION
from ...errors import Cancelled, LandChangeError
from ...run import Run
from ...text import decode, to_number

MOST_REPLY_BYTES = 50 * 2**20
TIMEOUT = 30.0  # seconds of silence
PAUSES = (0.5, 1.0, 2.0, 4.0, 8.0)  # seconds before each further attempt
LONGEST_PAUSE = 300.0
_PASSING = (408, 425, 429, 500, 502, 503, 504)
_REFUSED = (401, 403, 409)  # Azure answers an unsigned request with the last
_MOST_DEFEATS = 12  # requests in a row that used up their attempts, after which the service counts as down
_POLL_SECONDS = 0.05
_LOGIN_PAGE = "a web page came in place of data, as from a network that wants you to log in"

Address = Callable[[str], str]  # given the address that was just refused, or none, gives the one to try
Reply = TypeVar("Reply")


class WebError(LandChangeError):
    """`pause` is how long the server asked us to wait, and is None if trying again cannot help."""

    def __init__(self, cause: str, pause: float | None = None, status: int = 0) -> None:
        super().__init__(cause)
        self.pause, self.status = pause, status


def is_web(address: str) -> bool:
    try:
        parts = urlsplit(address)
        return parts.scheme in ("http", "https") and bool(parts.hostname)
    except ValueError:
        return False


def shown(address: str) -> str:
    """Without its query and its password."""
    parts = urlsplit(address)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}" if parts.netloc else parts.path


class Web:
    """One run's requests, from any of its threads."""

    def __init__(self, run: Run) -> None:
        self._run, self._defeats = run, 0
        self.stop = threading.Event()

    def check_cancelled(self) -> None:
        if self.stop.is_set() or self._run.is_cancelled():
            raise Cancelled

    def json(self, url: str, body: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """A GET, or with `body` a POST."""
        headers = {"Accept": "application/geo+json, application/json"}
        headers.update({} if body is None else {"Content-Type": "application/json"})
        data = None if body is None else json.dumps(body).encode()
        return self._persist(lambda refused: url, headers, data, _read_json)

    def part(self, address: Address, start: int, size: int) -> bytes:
        """Some bytes of a file, and fewer only where it ends."""
        headers = {"Range": f"bytes={start}-{start + size - 1}"}
        return self._persist(address, headers, None, partial(_read_part, start, size))

    def _persist(
        self, address: Address, headers: Mapping[str, str], data: bytes | None, read: Callable[[Any], Reply]
    ) -> Reply:
        url, pauses = address(""), list(PAUSES if self._defeats < _MOST_DEFEATS else ())
        while True:
            try:
                reply = self._abandonable(partial(self._exchange, url, headers, data, read))
            except WebError as error:
                renewed = address(url) if error.status in _REFUSED and pauses else url
                if renewed == url and (error.pause is None or error.pause > LONGEST_PAUSE or not pauses):
                    self._defeats += error.pause is not None
                    raise WebError(f"{shown(url)}: {error}", error.pause, error.status) from None
                pause = max(pauses.pop(0), error.pause or 0)
                self._sleep(pause if renewed == url else 0)
                url = address("")
            else:
                self._defeats = 0
                return reply

    def _sleep(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self.check_cancelled()
            time.sleep(min(left, _POLL_SECONDS))

    def _abandonable(self, call: Callable[[], Reply]) -> Reply:
        """A socket that waits cannot be interrupted, so it waits in a thread that a cancel leaves behind."""
        outcome: Future[Reply] = Future()

        def work() -> None:
            try:
                outcome.set_result(call())
            except Exception as error:  # noqa: BLE001
                outcome.set_exception(error)

        self.check_cancelled()
        threading.Thread(target=work, daemon=True).start()
        while not wait([outcome], _POLL_SECONDS).done:
            self.check_cancelled()
        return outcome.result()

    def _opener(self, url: str) -> urllib.request.OpenerDirector:
        """It knows no file: or ftp: addresses, so no redirect can lead to one."""
        proxies = dict.fromkeys(("http", "https"), self._run.proxy) if self._run.proxy else None
        is_own = not self._run.proxy and urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")
        is_direct = is_own or url.startswith(tuple(filter(None, self._run.no_proxy)))
        opener = urllib.request.OpenerDirector()
        for handler in (
            urllib.request.ProxyHandler({} if is_direct else proxies),
            urllib.request.HTTPHandler(),
            urllib.request.HTTPSHandler(context=_tls()),
            urllib.request.HTTPRedirectHandler(),
            urllib.request.HTTPErrorProcessor(),
            urllib.request.HTTPDefaultErrorHandler(),
            urllib.request.UnknownHandler(),
        ):
            opener.add_handler(handler)
        return opener

    def _exchange(
        self, url: str, headers: Mapping[str, str], data: bytes | None, read: Callable[[Any], Reply]
    ) -> Reply:
        if not is_web(url):
            raise WebError("it is not a web address")
        if self._run.proxy.startswith("socks"):
            raise WebError("the proxy is a SOCKS one, and only HTTP proxies can be used")
        try:
            own = {"User-Agent": f"landchange/{VERSION}", **headers}
            request = urllib.request.Request(quote(url, safe="%/:=&?~#+!$,;'@()*[]"), data, own)
            with self._opener(url).open(request, timeout=TIMEOUT) as reply:
                return read(reply)
        except urllib.error.HTTPError as error:
            error.close()
            pause = _seconds_in(error.headers.get("Retry-After", "")) if error.code in _PASSING else None
            cause = f"the server answered {error.code} {http.client.responses.get(error.code, '')}".strip()
            raise WebError(cause + (f", and asks for {pause:.0f} s" if pause else ""), pause, error.code) from None
        except (OSError, http.client.HTTPException) as error:
            reason = getattr(error, "reason", error)
            if isinstance(reason, str) and not hasattr(error, "library"):
                raise WebError("it leads to something that is not a web address") from None
            words = getattr(reason, "strerror", "") or ("timed out" if "timed out" in str(reason) else "it was dropped")
            raise WebError(f"the connection failed ({words})", 0.0) from None
        except ValueError:
            raise WebError("it is not a valid web address") from None


@cache
def _tls() -> ssl.SSLContext:
    """Loading the system's certificates takes longer than most requests."""
    return ssl.create_default_context()


def _seconds_in(retry_after: str) -> float:
    """The header holds seconds or a date."""
    with suppress(TypeError, ValueError):
        return max(0.0, email.utils.parsedate_to_datetime(retry_after).timestamp() - time.time())
    return max(0.0, to_number(retry_after) or 0.0)


def _read_up_to(reply: Any, size: int) -> bytes:
    data = reply.read(size)
    if len(data) < size and reply.length:
        raise WebError("the connection was dropped", 0.0)
    return bytes(data)


def _read_json(reply: Any) -> dict[str, Any]:
    data = b"" if (reply.length or 0) > MOST_REPLY_BYTES else _read_up_to(reply, MOST_REPLY_BYTES + 1)
    if max(len(data), reply.length or 0) > MOST_REPLY_BYTES:
        raise WebError(f"its reply is over the limit of {MOST_REPLY_BYTES / 2**20:g} MB")
    text = decode(data)[0].lstrip()
    with suppress(ValueError, RecursionError):
        if isinstance(found := json.loads(text), dict):
            return found
    raise WebError(_LOGIN_PAGE if text.startswith("<") else "its reply is not JSON", 0.0)


def _read_part(start: int, size: int, reply: Any) -> bytes:
    if "html" in reply.headers.get("Content-Type", ""):
        raise WebError(_LOGIN_PAGE, 0.0)
    if reply.status == 206:
        if not reply.headers.get("Content-Range", "").startswith(f"bytes {start}-"):
            raise WebError("the server sent another part than was asked for", 0.0)
        return _read_up_to(reply, size)
    if start > MOST_REPLY_BYTES:
        raise WebError("the server cannot send parts of a file")
    return _read_up_to(reply, start + size)[start:]
