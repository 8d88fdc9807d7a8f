"""A link on loopback that holds its bytes back."""

import contextlib
import queue
import socket
import threading
import time

LOOPBACK = "127.0.0.1"
MOST_BYTES = 1 << 20


def port_of(address: str) -> int:
    return int(address.rsplit(":", 1)[1])


class DelayedPort:
    """Forwards the connections to one port to another, with a delay each way and no limit on their rate."""

    def __init__(self, front: str, back: str, seconds: float) -> None:
        self.listener = socket.create_server((LOOPBACK, port_of(front)))
        self.back = (LOOPBACK, port_of(back))
        self.seconds = seconds
        threading.Thread(target=self.accept, daemon=True).start()

    def close(self) -> None:
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()

    def accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                self.forward(self.listener.accept()[0])

    def forward(self, near: socket.socket) -> None:
        try:
            far = socket.create_connection(self.back)
        except ConnectionRefusedError:
            near.close()
            return
        for source, sink in ((near, far), (far, near)):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            held: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()
            threading.Thread(target=self.receive, args=(source, held), daemon=True).start()
            threading.Thread(target=self.send, args=(held, sink), daemon=True).start()

    def receive(self, source: socket.socket, held: queue.SimpleQueue[tuple[float, bytes]]) -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(MOST_BYTES):
                held.put((time.monotonic() + self.seconds, data))
        held.put((time.monotonic() + self.seconds, b""))

    @staticmethod
    def send(held: queue.SimpleQueue[tuple[float, bytes]], sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while True:
                due, data = held.get()
                time.sleep(max(0, due - time.monotonic()))
                if not data:
                    sink.shutdown(socket.SHUT_WR)
                    return
                sink.sendall(data)
