"""Keeps a late reply from being taken for another request's, where frames carry no transaction id.

A unit answers in order, and each request at most once. So a reply settles the oldest request that it could
answer and all before that one. While a unit may still owe a reply to some function, no request with that
function goes out. Markers go first: reads whose data is thrown away, and whose replies look different.
"""

from collections import deque
from collections.abc import Iterator

from gateway.modbus.replies import EXCEPTION, answers
from gateway.modbus.requests import READ_TABLES, Request, read

MAX_OWED = 256  # a unit is taken to hold back no more requests than this

# A device that ignores all but one kind of read can never prove that it has caught up. It is believed after
# this many rounds in a row of an answered marker, then a timeout's silence, and no late reply.
ROUNDS_TO_BELIEVE = 3
ROUNDS_TO_BELIEVE_IF_DOUBTFUL = 12  # it has been late since it fell behind, or is known to refuse aloud


class Backlog:
    """What one unit has been asked and has not answered."""

    def __init__(self) -> None:
        self._owed: deque[Request] = deque(maxlen=MAX_OWED)
        self._served: dict[bytes, Request] = {}  # a read that it has answered, for each look of reply
        self._best_marker: Request | None = None  # chosen when it fell behind
        self._rounds_unanswered = 0
        self._rounds_answered = 0
        self._was_late = self._refuses = False

    def __bool__(self) -> bool:
        return bool(self._owed)

    def sent(self, request: Request) -> None:
        self._owed.append(request)

    def received(self, pdu: bytes, *, awaited: bool) -> bool:
        """Settle what a sound frame from the unit settles. False if nothing asked for it."""
        request = next((owed for owed in self._owed if answers(owed, pdu)), None)
        if request is None:
            return False
        if not awaited:
            self._rounds_answered, self._was_late = 0, True
        if pdu[0] & EXCEPTION:
            self._refuses = True
        while self._owed.popleft() is not request:
            pass
        if not self._owed:
            self._caught_up()
            if request.function in READ_TABLES and not pdu[0] & EXCEPTION:
                self._served[request.reply_head] = request
        return True

    def confuses(self, request: Request) -> bool:
        """Whether a late reply could pass for this request's. All exceptions to a function look alike."""
        return any(owed.function == request.function for owed in self._owed)

    def markers(self, request: Request) -> Iterator[Request]:
        """One round of reads that clear the way for a request. Take the next only if one was answered."""
        model = self._model(request)
        served = sorted(self._served.values(), key=lambda known: known.reply_size or 0)[:4]
        others = _in_other_tables(model)
        candidates = [*served, model, _resized(model), *others]
        best = self._best_marker = self._best_marker or next(filter(self._is_new, candidates), model)
        # Silence may be a dead unit, or one that ignores a marker. So three take turns, and the rest stay
        # new, to prove that it has caught up once it answers.
        openers = list(dict.fromkeys([best, others[0], model]))
        yield openers[self._rounds_unanswered % len(openers)]
        for marker in candidates:
            if self.confuses(request) and self._is_new(marker):
                yield marker

    def round_failed(self, *, answered: bool) -> bool:
        """Note a round that ended in a timeout. True if the unit is now believed to have caught up."""
        if not answered:
            self._rounds_answered = 0
            self._rounds_unanswered += 1
            return False
        self._rounds_answered += 1
        is_doubtful = self._was_late or self._refuses
        if self._rounds_answered < (ROUNDS_TO_BELIEVE_IF_DOUBTFUL if is_doubtful else ROUNDS_TO_BELIEVE):
            return False
        self._owed.clear()
        self._caught_up()
        return True

    def _caught_up(self) -> None:
        self._best_marker, self._rounds_unanswered = None, 0
        self._rounds_answered, self._was_late = 0, False

    def _is_new(self, marker: Request) -> bool:
        return all(owed.reply_head != marker.reply_head for owed in self._owed)

    def _model(self, request: Request) -> Request:
        """The read most likely to be answered, from which to make markers."""
        for candidate in (request, *self._served.values()):
            if candidate.function in READ_TABLES:
                return candidate
        table = READ_TABLES[1 if request.function in (5, 15) else 3]
        return read(request.unit, table, request.address, 1)


def _resized(model: Request) -> Request:
    """The shortest read at the same address with a reply of another length."""
    smallest = 8 if model.function <= 2 else 1  # the most that fits the shortest reply
    count = 1 if model.count > smallest else smallest + 1
    return read(model.unit, READ_TABLES[model.function], min(model.address, 0x10000 - count), count)


def _in_other_tables(model: Request) -> list[Request]:
    """Even a refusal of one of these is unmistakable."""
    functions = [function for function in (3, 4, 1, 2) if function != model.function]
    return [read(model.unit, READ_TABLES[function], model.address, 1) for function in functions]
