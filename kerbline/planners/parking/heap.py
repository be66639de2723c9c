"""A binary min-heap in one (n, 2) array of priority and item, so that a search can stop and go on.

Row 0 holds the count.
"""

import numpy as np

from kerbline.scene.geometry import Array
from kerbline.scene.kernels import inner


def new_heap(capacity: int, first_item: int) -> Array:
    heap = np.empty((capacity + 2, 2))
    heap[:2] = (1, 0), (0, first_item)
    return heap


@inner
def push(heap: Array, priority: float, item: int) -> None:
    heap[0, 0] += 1
    at = int(heap[0, 0])
    while at > 1 and heap[at // 2, 0] > priority:
        heap[at, 0], heap[at, 1] = heap[at // 2, 0], heap[at // 2, 1]
        at //= 2
    heap[at, 0], heap[at, 1] = priority, item


@inner
def pop(heap: Array) -> int:
    item, last = int(heap[1, 1]), int(heap[0, 0])
    heap[0, 0] -= 1
    child = 2
    while child < last:
        if child + 1 < last and heap[child + 1, 0] < heap[child, 0]:
            child += 1
        if heap[child, 0] >= heap[last, 0]:
            break
        heap[child // 2, 0], heap[child // 2, 1] = heap[child, 0], heap[child, 1]
        child *= 2
    heap[child // 2, 0], heap[child // 2, 1] = heap[last, 0], heap[last, 1]
    return item
