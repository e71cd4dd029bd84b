"""Who may subscribe to what, when only a job's owner and the administrators may see it."""

import re

import zmq

from aspland.daemon.service.config import Config
from aspland.daemon.service.users import Access, user_of
from aspland.daemon.storage.write_behind import WriteBehindStore
from aspland.protocol.service import Refused
from aspland.protocol.sockets import TrioSocket

_SUBSCRIBE, _UNSUBSCRIBE = b"\x01", b"\x00"
_ONE_JOB = re.compile(rb"(?:job|kind/[a-z]+)/([0-9a-f]+)(?:/[a-z]*)?")


async def vet_subscriptions(events: TrioSocket, config: Config, store: WriteBehindStore) -> None:
    """`events` is a manual XPUB socket: an option set on it is for the last message's sender."""
    in_step = True
    while True:
        await events.readable()
        frame = events.raw.recv(zmq.NOBLOCK, copy=False)
        verb, topic = frame.bytes[:1], frame.bytes[1:]
        if verb not in (_SUBSCRIBE, _UNSUBSCRIBE):
            # Until its queue is empty, ZeroMQ now pairs messages with the wrong senders.
            in_step = False
        elif in_step and verb == _UNSUBSCRIBE:
            events.raw.setsockopt(zmq.UNSUBSCRIBE, topic)
        elif in_step and _may_hear(Access(config, user_of(frame)), topic, store):
            events.raw.setsockopt(zmq.SUBSCRIBE, topic)
        in_step = in_step or not events.raw.poll(0)


def _may_hear(access: Access, topic: bytes, store: WriteBehindStore) -> bool:
    """A topic matches by prefix, so only a whole id keeps others' later jobs out."""
    if access.owner is None:
        return True
    if (named := _ONE_JOB.fullmatch(topic)) is None:
        return False
    job = named[1].decode()
    try:
        access.check_identified()
        return store.find(job, access.owner).job == job
    except Refused:
        return False
