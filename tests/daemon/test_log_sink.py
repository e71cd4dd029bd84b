"""A log whose reader stalls."""

import json
import os

import pytest

from aspland.daemon import log_sink
from aspland.daemon.logs import stream_logger


@pytest.mark.parametrize("blocking", [True, False])
def test_every_line_arrives_in_order_or_is_counted(monkeypatch, blocking):
    monkeypatch.setattr(log_sink, "BUFFER_BYTES", 10_000)
    reading, writing = os.pipe()
    os.set_blocking(writing, blocking)
    with open(reading) as reader, open(writing, "w") as stream:
        log = stream_logger(stream, "json")
        for number in range(500):
            log.info("line", number=number, padding="x" * 1000)
        seen = dropped = 0
        while seen + dropped < 500:
            line = json.loads(reader.readline())
            if line["event"] == "log lines dropped":
                dropped += line["count"]
            else:
                assert line["number"] == seen + dropped
                seen += 1
        assert seen and dropped and seen + dropped == 500
        log.info("again")
        assert json.loads(reader.readline())["event"] == "again"
