"""A Protobuf message of one field of bytes. Foxglove cannot decode MessagePack, but opens it quietly inside this."""

ENCODING = "protobuf"
SCHEMA_NAME = "kerbline.Packed"


def _varint(value: int) -> bytes:
    groups = [value >> shift & 0x7F for shift in range(0, max(value.bit_length(), 1), 7)]
    return bytes([*(group | 0x80 for group in groups[:-1]), groups[-1]])


def _field(number: int, value: bytes | int) -> bytes:
    if isinstance(value, int):
        return _varint(number << 3) + _varint(value)
    return _varint(number << 3 | 2) + _varint(len(value)) + value


def schema() -> bytes:
    """The `FileDescriptorSet` of `package kerbline; message Packed { bytes msgpack = 1; }`."""
    optional, type_bytes = 1, 12
    field = _field(1, b"msgpack") + _field(3, 1) + _field(4, optional) + _field(5, type_bytes)
    message = _field(1, b"Packed") + _field(2, field)
    return _field(1, _field(1, b"kerbline.proto") + _field(2, b"kerbline") + _field(4, message) + _field(12, b"proto3"))


def wrap(content: bytes) -> bytes:
    return _field(1, content)


def unwrap(message: bytes) -> bytes:
    last_of_length = next((index for index in range(1, len(message)) if message[index] < 0x80), 0)
    return message[last_of_length + 1 :]
