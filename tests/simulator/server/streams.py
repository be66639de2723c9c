import queue


def listen(sensor):
    received = queue.Queue()
    sensor.listen(received.put)
    return received


def next_after_tick(world, received):
    """A stream connects in the background, so its first frames may be missed."""
    for _ in range(100):
        frame = world.tick()
        try:
            while (reading := received.get(timeout=0.5)).frame < frame:
                pass
            return reading
        except queue.Empty:
            continue
    raise AssertionError("the sensor sent nothing")
