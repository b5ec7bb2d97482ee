"""Compiling a kernel that only other kernels call. Importing this loads Numba.

Numba optimizes every function together with all that it calls, and makes machine code of it, so a deep chain of calls
is compiled many times over. A callee needs neither: its caller does both, once. Leaving them out takes parts of Numba
that are not public, so other versions than the tested one compile the ordinary way, to the same effect but slower.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.core.registry import cpu_target
from numba.extending import overload

_TESTED = (0, 68)


def _callee_options() -> dict[str, Any]:
    options: dict[str, Any] = {"no_cpython_wrapper": True}
    return options | {"pipeline_class": _LinkOnlyCompiler} if numba.version_info.short == _TESTED else options


def compile_callee(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    callee = numba.njit(**_callee_options(), **options)(function)
    if numba.version_info.short == _TESTED:
        # Each constant argument would otherwise get a copy of the function for itself.
        template = callee.get_call_template
        callee.get_call_template = lambda types, named: template(tuple(map(numba.types.unliteral, types)), named)
    return callee


def choice_type(kernels: dict[type, tuple[Callable[..., Any], dict[str, Any]]]) -> Any:
    """The type of a function that stands for one of these, each with its options, by its first argument's class."""

    def choose() -> None:
        pass

    for kind, (function, options) in kernels.items():

        def select(*types: Any, wanted: type = kind, function: Any = function) -> Any:
            return function if types[0].instance_class is wanted else None

        overload(choose, jit_options=_callee_options() | options, strict=False)(select)
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(choose)


if numba.version_info.short == _TESTED:
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class _LinkOnlyLibrary(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            self._finalized = True

    class _LinkOnlyCompiler(Compiler):
        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), "callee")
            # Callers use the executable only as a key, which must be a built-in function of its own.
            self.state.targetctx.get_executable = lambda *_: [].clear
