"""The list of nodes, in the layout of gnlcp_node, for the trace on this thread."""

import struct
from enum import IntEnum
from threading import local
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from . import advice

Numbers = NDArray[np.int32]
FIELDS = [("operation", "i4"), ("left", "i4"), ("right", "i4"), ("value", "f8")]
NODE, PACKED = np.dtype(FIELDS, align=True), struct.Struct("iiid")


class Op(IntEnum):
    """gnlcp_operation."""

    CONSTANT, ADD, SUBTRACT, MULTIPLY, DIVIDE, ADD_SCALED, POWER, MIN, MAX = range(9)
    REMAINDER, ATAN2, LESS, LESS_OR_EQUAL, EQUAL, WHEN, UNLESS = range(9, 16)
    INTERPOLATE, NEGATE, ABS, FLOOR, SQRT, EXP, EXPM1, LOG, LOG1P = range(16, 25)
    SIN, COS, TAN, ASIN, ACOS, ATAN = range(25, 31)
    SINH, COSH, TANH, ASINH, ACOSH, ATANH, ERF, ERFC = range(31, 39)


class Recorder:
    """The variables are numbered first, then the parameters, and then the nodes."""

    def __init__(self, leaves: int) -> None:
        self.nodes, self.end = bytearray(), leaves

        # Kept so that f cannot catch it, and go on to return something else.
        self.refusal: TypeError | None = None

    def append(self, op: Op, left: int = 0, right: int = 0, value: float = 0) -> int:
        self.nodes += PACKED.pack(op, left, right, value)
        self.end += 1
        return self.end - 1

    def extend(self, op: Any, left: Any = 0, right: Any = 0, value: Any = 0) -> Numbers:
        """Appends a node for each entry of the broadcast arguments."""
        nodes = np.zeros(np.broadcast(left, right, value).shape, NODE)
        for (name, _), column in zip(FIELDS, (op, left, right, value)):
            nodes[name] = column
        self.nodes += nodes.tobytes()
        self.end += nodes.size
        numbers = np.arange(self.end - nodes.size, self.end, dtype=np.int32)
        return numbers.reshape(nodes.shape)

    def inline(self, nodes: bytes, leaves: Numbers, outputs: Numbers) -> Numbers:
        """Appends another recording, with these as its variables and parameters."""
        other = np.frombuffer(nodes, NODE)
        numbers = np.concatenate([leaves, self.end + np.arange(other.size)])
        left, right = numbers[other["left"]], numbers[other["right"]]
        self.extend(other["operation"], left, right, other["value"])
        return np.asarray(numbers[outputs], np.int32)

    def accumulate(self, op: Op, operands: Numbers) -> Numbers:
        """The running results of an operation along the last axis."""
        rest = operands[..., 1:]
        left = self.end - 1 + np.arange(rest.size).reshape(rest.shape)
        left[..., :1] = operands[..., :1]
        return np.concatenate([operands[..., :1], self.extend(op, left, rest)], -1)

    def combine(self, starts: Any, factors: Any, operands: Numbers) -> Numbers:
        """The sums of factors times operands, between each start and the next."""
        zero = self.append(Op.CONSTANT)
        left = self.end - 1 + np.arange(len(operands))
        is_filled = np.diff(starts) > 0
        left[starts[:-1][is_filled]] = zero
        self.extend(Op.ADD_SCALED, left, operands, factors)
        return np.where(is_filled, zero + starts[1:], zero).astype(np.int32)


class State(local):
    recorder: Recorder | None = None


state = State()


def current() -> Recorder:
    if state.recorder is None:
        raise TypeError(
            "A traced value was used after its trace had ended, or on another thread."
        )
    return state.recorder


def refuse(what: str, instead: str) -> NoReturn:
    error = TypeError(f"gnlcp.trace cannot record {what}. {instead}")
    recorder = current()
    recorder.refusal = recorder.refusal or error
    raise error


def refuse_function(name: str) -> NoReturn:
    refuse(name, advice.for_function(name))
