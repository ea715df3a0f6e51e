"""Intercept the messages by which a Material file input receives its files."""

from collections.abc import Callable
from typing import Any


def limit_uploads(button: Any, most_bytes: int, refuse: Callable[[str], None]) -> None:
    """Drop an upload that is too large or that the browser refused, and give `refuse` the cause.

    Left to itself, the widget takes any size, and fails on its own browser's refusals. A cause
    that is about the size contains the word "size".
    """
    handle, received_bytes = button._handle_msg, 0

    def receive(message: dict[str, Any]) -> None:
        nonlocal received_bytes
        status, total_bytes = message["status"], received_bytes + len(message.get("data", ""))
        received_bytes = total_bytes if status == "upload_event" else 0
        if status != "error" and total_bytes <= most_bytes:
            handle(message)
        else:
            button._file_buffer.clear()
            button._buffer.clear()
            refuse(str(message.get("error", "size")))

    button._handle_msg = receive
