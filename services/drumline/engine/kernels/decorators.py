"""How kernels are compiled. None of them may allocate, and none counts references."""

from pathlib import Path
from typing import Any, cast

import llvmlite.binding
import numba
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from drumline.engine.compiled import Function, compile_with

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _OnlyToLink(JITCodeLibrary):
    """numba would optimise and emit a kernel again for each caller above it. Once is enough."""

    def add_llvm_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration and b"alwaysinline" not in b" ".join(
                function.attributes
            ):
                function.add_function_attribute("noinline")
        super().add_llvm_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._shared_module = self._get_module_for_linking().clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


class _Compact(JITCodeLibrary):
    """The loops here are short. Unrolling and vectorising them would only multiply the code."""

    def _optimize_final_module(self) -> None:
        tuning = llvmlite.binding.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_unrolling = tuning.loop_vectorization = tuning.slp_vectorization = False
        builder = llvmlite.binding.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _InnerCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        super().__init__(typing, target, _OnlyToLink(target.codegen(), "kernel"), *others)


class _EntryCompiler(Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *others: Any) -> None:
        library = _Compact(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *others)


def entry(function: Function) -> Function:
    """A kernel that Python calls."""
    package = Path(__file__).parent
    dispatcher: Any = compile_with(function, package, pipeline_class=_EntryCompiler, **_OPTIONS)
    cache = dispatcher._cache

    def load_alone(signature: Any, context: Any) -> Any:
        """numba would first import all that it can compile, which these kernels never call."""
        with cache._guard_against_spurious_io_errors():
            return cache._load_overload(signature, context)

    cache.load_overload = load_alone
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """A kernel that only kernels call."""
    return _inner(function, forceinline=False)


def inline(function: Function) -> Function:
    return _inner(function, forceinline=True)


def _inner(function: Function, **options: Any) -> Function:
    options |= {"no_cpython_wrapper": True, "pipeline_class": _InnerCompiler, **_OPTIONS}
    dispatcher: Any = numba.njit(**options)(function)
    typed_for = dispatcher.get_call_template

    def typed_without_literals(arguments: Any, keywords: Any) -> Any:
        """Otherwise each constant argument would be compiled as a variant of its own."""
        return typed_for(tuple(map(types.unliteral, arguments)), keywords)

    dispatcher.get_call_template = typed_without_literals
    return cast(Function, dispatcher)
