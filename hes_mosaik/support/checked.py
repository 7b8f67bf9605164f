"""Makes numba hand a step back to Python wherever the two would compute different numbers.

numba's whole numbers wrap round at 64 bits, its `10**-1` is 0, and its `math.sqrt(-1)` is NaN where
Python raises. This pass puts a check beside each such operation in a user's function.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core import compiler, compiler_machinery, ir, ir_utils, untyped_passes
from numba.extending import overload

from hes_mosaik.errors import UnlikePythonError

_EXACT = 2.0**53  # up to here a float holds every whole number
_WHOLE, _REAL = (types.Integer, types.Integer), (types.Float, types.Float)


def _check(name: str, tests: dict[tuple[Any, Any], Callable[[Any, Any], bool]]) -> Any:
    """A function for compiled code, which raises if two numbers fail the test for their types."""

    def check(left: Any, right: Any, line: str) -> None: ...

    @overload(check, jit_options={"forceinline": True})
    def implement(left, right, line):  # type: ignore[no-untyped-def]
        fits = (t for kinds, t in tests.items() if all(map(isinstance, (left, right), kinds)))
        if (test := next(fits, None)) is None:
            return lambda left, right, line: None
        passes = numba.njit(test, inline="always")

        def run(left, right, line):  # type: ignore[no-untyped-def]
            if not passes(float(left), float(right)):
                raise UnlikePythonError(line)

        run.__qualname__ = name  # which keeps the checks apart in numba's cache
        return run

    return check


_IS_EXACT = dict.fromkeys((_WHOLE, _REAL), lambda value, _: abs(value) < _EXACT)
_AFTER_CALL = _check("finite", _IS_EXACT)
# An asset's whole numbers are kept as floats, so a large float may be one that was rounded.
_AFTER_OPERATOR = _check(
    "exact", _IS_EXACT | {_REAL: lambda value, _: not _EXACT <= abs(value) < math.inf}
)
_POWER = _check("power", {_WHOLE: lambda base, n: n >= 0 and abs(base) ** n < _EXACT})
_BEFORE = {
    operator.mul: _check("product", {_WHOLE: lambda left, right: abs(left * right) < _EXACT}),
    operator.pow: _POWER,
    pow: _POWER,
    operator.lshift: _check("left", {_WHOLE: lambda bits, n: n >= 0 and abs(bits) * 2**n < _EXACT}),
    operator.rshift: _check("right", {_WHOLE: lambda bits, n: 0 <= n < 64}),
    # Near a tie, Python rounds the exact value and numba a scaled one.
    round: _check(
        "round", {(types.Float, types.Integer): lambda x, n: abs(x * 10**n % 1 - 0.5) > 1e-9}
    ),
}


def _before_setting(value: Any, line: str) -> None: ...


@overload(_before_setting, jit_options={"forceinline": True})
def _refuse_an_array(value, line):  # type: ignore[no-untyped-def]
    """Python would point the attribute at the array, where a record copies it over its own."""

    def refuse(value, line):  # type: ignore[no-untyped-def]
        if len(line):  # always, but numba must believe that it can return
            raise UnlikePythonError(line)

    return refuse if isinstance(value, types.Array) else lambda value, line: None


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _InsertChecks(compiler_machinery.FunctionPass):
    _name = "hes_mosaik_checks"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            block.body = [new for old in block.body for new in _checked(state.func_ir, block, old)]
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


def _checked(code: Any, block: Any, statement: Any) -> list[Any]:
    """A statement of numba's, with the checks before and after it."""
    value, at = getattr(statement, "value", None), statement.loc

    def call(check: Any, *arguments: Any) -> list[Any]:
        function, line, answer = (block.scope.redefine("$check", at) for _ in range(3))
        return [
            ir.Assign(ir.Global("check", check, at), function, at),
            ir.Assign(ir.Const(f"{at.filename}, line {at.line}", at, False), line, at),
            ir.Assign(ir.Expr.call(function, [*arguments, line], (), at), answer, at),
        ]

    if isinstance(statement, ir.SetAttr):
        made = ir_utils.guard(ir_utils.get_definition, code, value)
        is_in_place = getattr(made, "op", None) == "inplace_binop"
        return [*([] if is_in_place else call(_before_setting, value)), statement]
    if not isinstance(value, ir.Expr) or value.op not in ("binop", "inplace_binop", "call"):
        return [statement]
    if value.op == "call":
        named = ir_utils.guard(ir_utils.get_definition, code, value.func)
        function = named.value if isinstance(named, ir.Global | ir.FreeVar) else None
        operands = [*value.args, *dict(value.kws).values()]
    else:
        function = value.fn if value.op == "binop" else value.immutable_fn
        operands = [value.lhs, value.rhs]
    check = next((check for known, check in _BEFORE.items() if known is function), None)
    before = call(check, *operands) if check and len(operands) == 2 else []
    may_raise = value.op == "call" or function is operator.pow
    after = call(_AFTER_CALL if may_raise else _AFTER_OPERATOR, statement.target, statement.target)
    return [*before, statement, *after]


class CheckedCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_InsertChecks, untyped_passes.InlineClosureLikes)
        passes.finalize()
        return [passes]
