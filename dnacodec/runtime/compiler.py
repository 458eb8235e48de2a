"""How numba compiles kernels, in half of its usual time. This leans on private parts of it.

numba treats each function as one that Python may call: it optimises it together with all that it
calls, and makes machine code, once more for each integer literal that it is called with. A helper
only ever runs as a part of a kernel, so here all that waits for the kernel.

Attributes are set before LLVM parses the code. Afterwards, the llvmlite of numba 0.65 and older
would put them on the return value, and not on the function.
"""

from typing import Any

from numba.core import codegen, compiler, registry
from numba.core.types.misc import unliteral

_WRAPPER = "_ZN7cpython"  # how its name begins


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The LLVM code of a kernel, and of the wrapper through which Python calls it."""

    def add_ir_module(self, module: Any) -> None:
        """Leave the wrapper as it is: it only unpacks arguments, but may be the longer part."""
        for function in module.functions:
            if function.name.startswith(_WRAPPER):
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)


class _Part(codegen.JITCodeLibrary):  # type: ignore[misc]
    """LLVM code to link into a kernel."""

    def add_ir_module(self, module: Any) -> None:
        """Keep a subroutine from being inlined. It is the one function that the module exports."""
        for function in module.functions:
            is_exported = not function.is_declaration and not function.linkage
            if is_exported and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    """The pipeline for a function that Python calls."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class _Compiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.library = _Part(context.codegen(), function.__qualname__)
        self.state.flags.no_compile = True
        result = super().compile_extra(function)
        handle = object()  # stands for the machine code, by which numba looks a callee up
        context.insert_user_function(handle, result.fndesc, [result.library])
        return result._replace(entry_point=handle)


class Helper(registry.CPUDispatcher):  # type: ignore[misc]
    """A function that only kernels can call. The methods override numba's."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        options = {"nopython": True, **options}
        super().__init__(function, targetoptions=options, pipeline_class=_Compiler)

    def get_call_template(self, args: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(unliteral, args)), keywords)

    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result
