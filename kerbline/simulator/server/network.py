"""The two sockets: calls on one port, streams on the next. Everything runs on one thread, so nothing needs a lock."""

import asyncio
import logging
import struct
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

from kerbline.config.errors import InputError, KerblineError
from kerbline.simulator.sensing.devices import warm_up
from kerbline.simulator.server import wire
from kerbline.simulator.server.calls import CALLS
from kerbline.simulator.server.host import Host
from kerbline.simulator.server.releases import Release
from kerbline.simulator.server.wire import Refusal, Request, Shape

LOOPBACK = "127.0.0.1"
STREAM_BACKLOG = 32 << 20
"""In synchronous mode a tick waits for a listener that is this many bytes behind. Otherwise it misses messages."""
STREAM_PATIENCE = 10.0
"""Seconds without reading, after which a listener is no longer waited for."""
_POLL = 0.002  # s
UNREAD_REPLIES = 256
REBUILD_PATIENCE = 120.0
"""Seconds that a Traffic Manager gets to read a new map."""

log = logging.getLogger(__name__)


class _Caller(asyncio.BufferedProtocol):
    """One client's calls."""

    def __init__(self, host: Host, subscribers: set["_Subscriber"]) -> None:
        self._host, self._subscribers = host, subscribers
        self._waiting_ticks: list[Request] = []
        self._buffer = memoryview(bytearray(1 << 16))
        self._decoder = wire.Decoder()
        self._unsent: list[bytes] = []
        self._paused = False
        self._managers: set[int] = set()
        self._held: list[bytes] = []
        self._map_was_read = False
        self._complaints: set[str] = set()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def connection_lost(self, exc: Exception | None) -> None:
        for port in self._managers:
            self._host.traffic_managers.pop(port, None)

    def pause_writing(self) -> None:
        self._paused = True
        self._transport.pause_reading()

    def resume_writing(self) -> None:
        self._paused = False
        self._transport.resume_reading()
        asyncio.get_running_loop().call_soon(self.buffer_updated, 0)

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        try:
            self._decoder.feed(self._buffer[:nbytes])
            for request in self._decoder:
                if _is_tick(request) and self._must_wait() and len(self._waiting_ticks) < UNREAD_REPLIES:
                    self._hold_tick(request)
                    continue
                self._unsent.append(self._answer(request))
                # Replies that nobody waits for ride with the next one, which spares the client a wake-up.
                if request.awaited or len(self._unsent) > UNREAD_REPLIES:
                    self._flush()
                if self._paused:
                    break
        except wire.WireError as error:
            log.warning("dropped a client: %s", error)
            self._transport.abort()

    def _must_wait(self) -> bool:
        return self._host.settings.synchronous and any(each.is_catching_up() for each in self._subscribers)

    def _hold_tick(self, request: Request) -> None:
        """Other calls are answered meanwhile, since the slow callback may be making them."""
        self._waiting_ticks.append(request)
        if len(self._waiting_ticks) == 1:
            asyncio.get_running_loop().call_later(_POLL, self._take_held_ticks)

    def _take_held_ticks(self) -> None:
        while self._waiting_ticks and not self._must_wait():
            self._unsent.append(self._answer(self._waiting_ticks.pop(0)))
            self._flush()
        if self._waiting_ticks:
            asyncio.get_running_loop().call_later(_POLL, self._take_held_ticks)

    def _flush(self) -> None:
        if not self._transport.is_closing():
            self._transport.write(b"".join(self._unsent))
        self._unsent.clear()

    def _answer(self, request: Request) -> bytes:
        if request.name not in CALLS:
            return self._refuse(request, Shape.BARE, "Kerbline's server has no such call")
        function, shape = CALLS[request.name]
        try:
            answer = wire.reply(request.id, shape, function(self._host, *request.arguments))
            return self._in_step_with_traffic_manager(request, answer)
        except (Refusal, KerblineError) as error:
            return self._refuse(request, shape, str(error))
        except Exception as error:  # Whatever one request does, the other clients keep their server.
            return self._refuse(request, shape, f"malformed request ({type(error).__name__}: {error})")

    def _refuse(self, request: Request, shape: Shape, reason: str) -> bytes:
        text = f"{request.name[:80]}: {reason[:400]}"
        if not request.awaited and request.name[:80] not in self._complaints and len(self._complaints) < 100:
            self._complaints.add(request.name[:80])
            log.warning("ignored %s", text)
        return wire.refusal(request.id, shape, text)

    def _in_step_with_traffic_manager(self, request: Request, answer: bytes) -> bytes:
        """Hold back the reply to a load until this client's Traffic Manager has rebuilt itself.

        It does so on another thread as soon as it sees the new episode, and a client that went on meanwhile could be
        handed the old map. It asks for its "TM" files once it has read the map, and for the settings once it runs.
        """
        if request.name == "add_traffic_manager_running":
            self._managers.add(request.arguments[0][1])
        elif request.name == "destroy_traffic_manager":
            self._managers.discard(request.arguments[0])
        elif request.name == "load_new_episode" and self._managers and not self._held:
            self._held, self._map_was_read = [answer], False
            self._patience = asyncio.get_running_loop().call_later(REBUILD_PATIENCE, self._release)
            return b""
        elif self._held and request.name == "get_required_files" and request.arguments == ["TM"]:
            self._map_was_read = True
        elif self._held and request.name == "get_episode_settings" and self._map_was_read:
            self._patience.cancel()
            self._patience = asyncio.get_running_loop().call_later(0.02, self._release)
            self._map_was_read = False
        return answer

    def _release(self) -> None:
        self._unsent += self._held
        self._held = []
        self._flush()


def _is_tick(request: Request) -> bool:
    return request.name == "tick_cue" or (request.name == "apply_batch" and request.arguments[1:] == [True])


class _Subscriber(asyncio.Protocol):
    """One client's end of one stream. It sends the stream's id, then only listens."""

    def __init__(self, host: Host, subscribers: set["_Subscriber"]) -> None:
        self._host, self._subscribers = host, subscribers
        self._greeting = b""
        self._backlog, self._read_at = 0, time.monotonic()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        if len(self._greeting) < 4:
            self._greeting = (self._greeting + data)[:4]
            if len(self._greeting) == 4:
                self._subscribers.add(self)
                self._host.subscribe(self._stream, self._send)

    def connection_lost(self, exc: Exception | None) -> None:
        if len(self._greeting) == 4:
            self._subscribers.discard(self)
            self._host.unsubscribe(self._stream, self._send)

    @property
    def _stream(self) -> int:
        return int.from_bytes(self._greeting, "little")

    def is_catching_up(self) -> bool:
        """Whether it is far behind, and still reading."""
        backlog, now = self._transport.get_write_buffer_size(), time.monotonic()
        if backlog < max(self._backlog, STREAM_BACKLOG):
            self._read_at = now
        self._backlog = backlog
        return backlog >= STREAM_BACKLOG and now - self._read_at < STREAM_PATIENCE

    def _send(self, message: bytes) -> None:
        if not self._transport.is_closing() and self._transport.get_write_buffer_size() < STREAM_BACKLOG:
            self._transport.write(struct.pack("<I", len(message)) + message)


def serve(
    map_name: str, maps: Path | None, port: int, ready: Callable[[int], None], release: Release | None = None
) -> None:
    """Serve on loopback until interrupted. Port 0 takes free ports; `ready` is told the one that clients call."""
    asyncio.run(_serve(Host(map_name, maps, release), port, ready))


async def _serve(host: Host, port: int, ready: Callable[[int], None]) -> None:
    warm_up(host.episode.simulation)
    subscribers: set[_Subscriber] = set()
    calls = await _listen(lambda: _Caller(host, subscribers), port)
    host.stream_port = await _listen(lambda: _Subscriber(host, subscribers), port and port + 1)
    ready(calls)
    while True:
        await asyncio.sleep(host.settings.pause)
        if not host.settings.synchronous and host.is_watched:
            host.tick()


async def _listen(protocol: Callable[[], Any], port: int) -> int:
    try:
        server = await asyncio.get_running_loop().create_server(protocol, LOOPBACK, port)
    except OSError as error:
        raise InputError(f"cannot listen on {LOOPBACK}:{port}; is a server there already? Try --port") from error
    return server.sockets[0].getsockname()[1]
