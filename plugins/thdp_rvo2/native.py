"""Setting and reading all agents in one call.

pyrvo has no batch calls, and two Python calls an agent cost more than RVO2's whole step. Its
wheel holds RVO2 as a shared library, so a compiled loop calls the same C++ methods directly.
This depends on how the wheel was built. It is used only for the build that it was tested on,
and after a trial; anywhere else `connect` returns None and the Python calls do the same work.
"""

import ctypes
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import version
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from thdp_guide.plugin import Array, kernel

_TESTED = ("linux", "cpython", "0.4.3")
_SYMBOLS = {
    "get_agent_position": "_ZNK3RVO12RVOSimulator16getAgentPositionEm",
    "get_agent_velocity": "_ZNK3RVO12RVOSimulator16getAgentVelocityEm",
    "get_agent_radius": "_ZNK3RVO12RVOSimulator14getAgentRadiusEm",
    "set_agent_position": "_ZN3RVO12RVOSimulator16setAgentPositionEmRKNS_7Vector2E",
    "set_agent_velocity": "_ZN3RVO12RVOSimulator16setAgentVelocityEmRKNS_7Vector2E",
    "set_agent_pref_velocity": "_ZN3RVO12RVOSimulator20setAgentPrefVelocityEmRKNS_7Vector2E",
}


@dataclass(frozen=True)
class Native:
    """The addresses of a C++ simulator, and of its methods by pyrvo's names."""

    owner: Any  # keeps the simulator alive
    address: int
    methods: dict[str, int]

    # These give partials, since a call through a Python function costs as much as the loop.

    def reader(self, getter: str) -> Callable[[Array], Array]:
        return partial(_read_all, self.methods[getter], self.address)

    def writer(self, setter: str) -> Callable[[Array, Array], None]:
        return partial(_write_all, self.methods[setter], self.address)

    def body_reader(self) -> Callable[[Array], Array]:
        position, velocity = self.methods["get_agent_position"], self.methods["get_agent_velocity"]
        radius = self.methods["get_agent_radius"]
        return partial(_read_bodies, position, velocity, radius, self.address)


def connect(simulator: Any) -> Native | None:
    kind: Any = type(simulator)
    if kind is not getattr(sys.modules.get("pyrvo"), "RVOSimulator", None):
        return None
    methods = _methods(kind)
    address = methods and _address_of(simulator)
    return Native(simulator, address, methods) if methods and address else None


@cache
def _methods(kind: type) -> dict[str, int] | None:
    try:
        if (sys.platform, sys.implementation.name, version("pyrvo")) != _TESTED:
            return None
        if kind.__module__ != "pyrvo.pyrvo":
            return None
        library = ctypes.CDLL(sys.modules[kind.__module__].__file__)
        methods = {
            name: ctypes.cast(library[symbol], ctypes.c_void_p).value or 0
            for name, symbol in _SYMBOLS.items()
        }
    except (ImportError, OSError, AttributeError):
        return None
    trial = kind(0.1, 1.0, 1, 1.0, 1.0, 0.1, 1.0)
    slots = np.array([trial.add_agent((1.0, 2.0))])
    if not (address := _address_of(trial)):
        return None
    native = Native(trial, address, methods)
    if native.reader("get_agent_position")(slots).tolist() != [[1, 2]]:
        return None
    native.writer("set_agent_pref_velocity")(slots, np.array([[3.0, 4.0]]))
    return methods if trial.get_agent_pref_velocity(0).to_tuple() == (3, 4) else None


def _address_of(simulator: Any) -> int | None:
    """A pybind11 object starts with its C++ object's address, then the unique_ptr that owns it."""
    value, holder = (ctypes.c_void_p * 2).from_address(id(simulator) + object.__basicsize__)
    return value if value == holder else None


_intrinsic: Any = extending.intrinsic  # Its annotations count `typing` as an argument.
_WORD, _VECTOR = ir.IntType(64), ir.ArrayType(ir.FloatType(), 2)


@_intrinsic
def _call_getter(typing: Any, method: Any, simulator: Any, slot: Any) -> Any:
    """Call `const Vector2 &method(size_t) const`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR.as_pointer(), [_WORD, _WORD])
        function = builder.inttoptr(arguments[0], kind.as_pointer())
        return builder.load(builder.call(function, arguments[1:]))

    return types.UniTuple(types.float32, 2)(types.int64, types.int64, types.int64), emit


@_intrinsic
def _call_number_getter(typing: Any, method: Any, simulator: Any, slot: Any) -> Any:
    """Call `float method(size_t) const`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [_WORD, _WORD])
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return types.float32(types.int64, types.int64, types.int64), emit


@_intrinsic
def _call_setter(typing: Any, method: Any, simulator: Any, slot: Any, vector: Any) -> Any:
    """Call `void method(size_t, const Vector2 &)`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [_WORD, _WORD, _VECTOR.as_pointer()])
        function = builder.inttoptr(arguments[0], kind.as_pointer())
        reference = cgutils.alloca_once_value(builder, arguments[3])
        builder.call(function, [*arguments[1:3], reference])
        return context.get_dummy_value()

    return types.none(types.int64, types.int64, types.int64, types.UniTuple(types.float32, 2)), emit


@kernel
def _read_all(method: int, simulator: int, slots: Array) -> Array:
    vectors = np.empty((len(slots), 2))
    for k in range(len(slots)):
        vectors[k, 0], vectors[k, 1] = _call_getter(method, simulator, slots[k])
    return vectors


@kernel
def _read_bodies(position: int, velocity: int, radius: int, simulator: int, slots: Array) -> Array:
    bodies = np.empty((len(slots), 5))
    for k in range(len(slots)):
        bodies[k, 0], bodies[k, 1] = _call_getter(position, simulator, slots[k])
        bodies[k, 2], bodies[k, 3] = _call_getter(velocity, simulator, slots[k])
        bodies[k, 4] = _call_number_getter(radius, simulator, slots[k])
    return bodies


@kernel
def _write_all(method: int, simulator: int, slots: Array, vectors: Array) -> None:
    for k in range(len(slots)):
        vector = (np.float32(vectors[k, 0]), np.float32(vectors[k, 1]))
        _call_setter(method, simulator, slots[k], vector)
