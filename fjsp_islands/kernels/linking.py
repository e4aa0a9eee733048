"""Compiles a helper as part of the kernels that call it.

numba would optimise each one, and make machine code of it, before doing so again in every caller.
It would also compile one copy for signed arguments and another for unsigned ones.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import codegen, compiler, registry
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

Body = Callable[..., Any]


class _ForLinking(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def link(function: Body, body_for: Callable[..., Body], is_inline: bool) -> None:
    """Makes calls of `function` run the body that suits the types of their arguments."""

    @cache
    def compiled(*arguments: Any) -> Any:
        target, flags = registry.cpu_target.target_context, compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.forceinline, flags.error_model = False, is_inline, "numpy"
        library, body = _ForLinking(target.codegen(), function.__name__), body_for(*arguments)
        return compiler.compile_extra(
            target.typing_context, target, body, arguments, None, flags, {}, library
        )

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return compiled(*map(_widened, arguments)).signature

    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = compiled(*signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(call)


def _widened(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)
