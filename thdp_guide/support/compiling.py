"""Compiling kernels in a fraction of the time that `numba.njit` takes.

numba gives every function, its own helpers included, a wrapper for Python, two rounds of
optimisation and machine code, and repeats that work in each caller. Here a kernel that another
calls is only a *part*: it is translated once, and stays LLVM's plain input. The outermost kernel
links its parts, and the whole is optimised once.

This builds on numba's internals, so `kernels` uses it only with the versions that it knows.
"""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

from llvmlite.binding import Linkage, ModuleRef, PipelineTuningOptions, create_pass_builder
from numba.core import codegen, compiler, ir, registry, typed_passes, types, untyped_passes
from numba.core.caching import FunctionCache
from numba.core.compiler_machinery import AnalysisPass, PassManager, register_pass
from numba.core.runtime.context import NRTContext
from numba.core.runtime.nrt import rtsys

from thdp_guide.support.lowering import LeanLowering, owners

_NO_MACHINE_CODE = SimpleNamespace(set_env=lambda name, environment: None)
_MAKING = {"call", "binop", "inplace_binop", "unary", "arrayexpr"}  # expressions that may allocate

# They serve closures, `isinstance`, `with` and the fusing of array sums. Kernels do without.
_NEEDLESS_PASSES = (
    untyped_passes.InlineClosureLikes,
    untyped_passes.LiteralPropagationSubPipelinePass,
    untyped_passes.LiteralUnroll,
    untyped_passes.WithLifting,
    untyped_passes.InlineInlinables,
    typed_passes.NopythonRewrites,
)
_shared_flags: dict[str, "_SharedFlags"] = {}
_signatures: dict[tuple[Any, ...], Any] = {}


class _LazyLibrary(codegen.JITCodeLibrary):
    """A function's code. It is linked, optimised and built only if Python is to call it."""

    _built = False

    @property
    def codegen(self) -> Any:
        return _NO_MACHINE_CODE if self._finalized and not self._built else self._codegen

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        if not self._built:
            try:
                self._final_module.get_function(name)
            except NameError:
                return 0
            self._codegen._check_llvm_bugs()
            self._final_module = self._linked(Linkage.internal)
            self._final_module.get_function(name).linkage = Linkage.external
            self._optimize_final_module()
            self._finalize_final_module()
            self._built = True
        return super().get_pointer_to_function(name)

    def _optimize_final_module(self) -> None:
        # Kernels are plain loops, which higher levels and unrolling make no faster.
        tuning = PipelineTuningOptions(speed_level=1)
        tuning.loop_vectorization, tuning.loop_unrolling = True, False
        builder = create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def _optimize_functions(self, module: ModuleRef) -> None:
        module.data_layout = self._codegen._data_layout

    def _get_module_for_linking(self) -> ModuleRef:
        if self._built:
            return super()._get_module_for_linking()
        return self._linked(Linkage.linkonce_odr)

    def _linked(self, linkage: Linkage) -> ModuleRef:
        """A copy of the code, with that of all that it calls."""
        parts: list[Any] = [self]
        ready: list[Any] = []
        for part in parts:
            for library in part._linking_libraries:
                found = parts if isinstance(library, _LazyLibrary) else ready
                if library not in found:
                    found.append(library)
        module = self._final_module.clone()
        for part in parts[1:]:
            module.link_in(part._final_module, preserve=True)
        for library in ready:
            module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration:
                function.linkage = linkage
        return module


@register_pass(mutates_CFG=False, analysis_only=True)
class _BorrowArrays(AnalysisPass):
    """A function that makes no array and returns none need not count references to any."""

    _name = "thdp_borrow_arrays"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        owned = [state.return_type] + [
            signature.return_type
            for node, signature in state.calltypes.items()
            if signature and isinstance(node, ir.Expr) and node.op in _MAKING
        ]
        if not state.flags.no_cpython_wrapper:  # The wrapper makes a reference to a generator.
            owned += [one for one in state.args if isinstance(one, types.NumPyRandomGeneratorType)]
        if not any(state.targetctx.data_model_manager[one].contains_nrt_meminfo() for one in owned):
            state.targetctx = state.targetctx.subtarget(enable_nrt=False)
        return False


@register_pass(mutates_CFG=True, analysis_only=False)
class _LowerLeanly(typed_passes.NativeLowering):
    _name = "thdp_lower_leanly"
    lowering_class = LeanLowering


class _SharedFlags(compiler.Flags):
    """numba keeps a version of each helper for each caller's flags, which are slow to compare."""

    __hash__, __eq__ = object.__hash__, object.__eq__

    def copy(self) -> "_SharedFlags":
        return _shared_flags.setdefault(repr(self.fastmath), self)


class _LazyCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[PassManager]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_LowerLeanly if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in _NEEDLESS_PASSES
        ]
        pipeline.add_pass_after(_BorrowArrays, typed_passes.IRLegalization)
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.flags = _SharedFlags(self.state.flags)
        generator, typing = self.state.targetctx.codegen(), self.state.typingctx
        if generator._library_class is _LazyLibrary:
            return super().compile_extra(function)
        # This reaches numba's helpers too. Its compiler lock keeps other threads out meanwhile.
        generator._library_class = _LazyLibrary
        typing.resolve_function_type = partial(_typed_once, typing.resolve_function_type)
        usual, NRTContext.get_meminfos = NRTContext.get_meminfos, owners  # type: ignore[method-assign]
        try:
            return super().compile_extra(function)
        finally:
            del generator._library_class, typing.resolve_function_type
            NRTContext.get_meminfos = usual  # type: ignore[method-assign]


def _typed_once(resolve: Callable[..., Any], function: Any, args: Any, kws: Any) -> Any:
    """numba tries every form of an operator at each use. For numbers, the answer never changes."""
    operation = getattr(function, "typing_key", None)
    if getattr(operation, "__module__", "") != "_operator" or not all(
        isinstance(one, types.Number | types.Boolean | types.Array | types.BaseTuple)
        for one in args
    ):
        return resolve(function, args, kws)
    key = operation, *args
    if key not in _signatures:
        _signatures[key] = resolve(function, args, kws)
    return _signatures[key]


class _KernelPart(registry.CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Each constant argument would otherwise get a version of its own.
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


class _QuickCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import all that it can compile. Finished code needs only the allocator.
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


class Kernel(registry.CPUDispatcher):
    """What Python calls. Other kernels see its part instead."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options |= {"nopython": True, "no_cfunc_wrapper": True}
        self._part = _KernelPart(
            function, {}, {**options, "no_cpython_wrapper": True}, _LazyCompiler
        )
        super().__init__(function, {}, options, _LazyCompiler)
        self.typingctx._remove_global(self)
        self.typingctx.insert_global(self, self._numba_type_)
        self._cache = _QuickCache(function)

    @property
    def _numba_type_(self) -> types.Dispatcher:
        return types.Dispatcher(self._part)

    def __reduce__(self) -> Any:
        return self.py_func.__qualname__
