import contextlib
import socket
import struct

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kerbline.simulator.server.calls import CALLS
from kerbline.simulator.server.wire import Decoder, Request, Shape, WireError

scalars = st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.text(max_size=8) | st.binary(max_size=8)
values = st.recursive(scalars | st.floats(allow_nan=False), lambda inner: st.lists(inner, max_size=4), max_leaves=10)
requests = st.builds(
    Request, st.integers(0, 2**32 - 1), st.text(max_size=20), st.booleans(), st.lists(values, max_size=3)
)


def encode(request):
    return msgpack.packb([0, request.id, request.name, [[not request.awaited], *request.arguments]])


@given(st.lists(requests, max_size=5), st.integers(1, 40))
def test_requests_survive_any_cutting(sent, size):
    data, decoder, received = b"".join(map(encode, sent)), Decoder(), []
    for start in range(0, len(data), size):
        decoder.feed(data[start : start + size])
        received += decoder
    assert received == sent


@settings(max_examples=300)
@given(requests, st.integers(0, 60), st.binary(min_size=1, max_size=6))
def test_damaged_bytes_give_requests_or_a_wire_error(request, at, damage):
    data, decoder = encode(request), Decoder()
    decoder.feed(data[:at] + damage + data[at + 1 :])
    try:
        outcomes = list(decoder)
    except WireError:
        return
    assert all(type(one.name) is str and type(one.arguments) is list and 0 <= one.id < 2**32 for one in outcomes)


@pytest.mark.parametrize("data", [b"GET / HTTP/1.1\r\n\r\n", b"\xc1", b"\x91" * 5000, b"\xdd\xff\xff\xff\xff", b"\x90"])
def test_nonsense_costs_only_its_own_connection(address, world, data):
    with socket.create_connection(address, timeout=10) as connection:
        connection.sendall(data)
        with contextlib.suppress(ConnectionResetError):
            assert connection.recv(1) == b""
    assert world.tick()


@pytest.fixture(scope="module")
def ask(address):
    with socket.create_connection(address, timeout=30) as connection:
        unpacker = msgpack.Unpacker()

        def ask(name, *arguments):
            connection.sendall(encode(Request(7, name, True, arguments)))
            while (reply := next(unpacker, None)) is None:
                data = connection.recv(1 << 20)
                assert data
                unpacker.feed(data)
            return reply

        yield ask


def test_any_arguments_get_a_reply_of_the_calls_shape(ask, world, spawn):
    actors = st.sampled_from([spawn().id, spawn("walker.pedestrian.0001", ahead=9, up=1).id, world.get_spectator().id])
    vectors = st.lists(st.floats(), min_size=3, max_size=3)
    arguments = st.lists(values | vectors | st.lists(vectors, min_size=2, max_size=2), max_size=2)
    names = sorted(set(CALLS) - {"load_new_episode", "destroy_actor", "add_traffic_manager_running"})

    @settings(max_examples=600)
    @given(st.sampled_from(names), st.lists(actors, max_size=1), arguments)
    def check(name, actor, rest):
        kind, number, error, result = ask(name, *actor, *rest)
        assert (kind, number) == (1, 7)
        if CALLS[name][1] is Shape.BARE:
            assert error or all(outcome[0][0] in (0, 1) for outcome in result)
        else:
            assert type(result[0][0]) is (bool if CALLS[name][1] is Shape.VOID else int)

    check()
    world.tick()
    assert all(actor.get_location().length() < 1e10 for actor in world.get_actors())


def test_an_unknown_call_and_a_nan_are_refused(ask, spawn):
    assert "no such call" in ask("fly")[2]
    assert "not a usable number" in ask("set_actor_location", spawn().id, [float("nan"), 0, 0])[3][0][1][0]


def test_clients_that_drop_or_never_read_hold_nobody_up(address, ask, world):
    token = ask("get_episode_info")[3][0][1][1][0]
    streams = (address[0], struct.unpack_from("<H", token, 4)[0])
    with socket.create_connection(address) as greedy, socket.create_connection(streams) as deaf:
        greedy.sendall(encode(Request(1, "get_map_data", True, [])) * 300)
        deaf.sendall(token[:4])
        for place, data in ((address, encode(Request(1, "version", True, []))[:-2]), (streams, token[:2])):
            with socket.create_connection(place) as hasty:
                hasty.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                hasty.sendall(data)
        first = world.tick()
    assert world.tick() == first + 1
