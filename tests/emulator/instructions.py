"""The instructions of PTX that nvcc makes of kqbx and Kokkos, each as statements of C.

These may use the scratch variables `p`, `t`, `v` and `carry` of their function.
"""

import re
from collections.abc import Callable

from ptx import Instruction
from scope import Scope, UnknownError, bits_of, c_name, c_type, items_of

KIND = re.compile(r"[bsuf](8|16|32|64)$|pred$")
OPERATORS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "rem": "%"}
LOGIC = {"and": "&", "or": "|", "xor": "^"}
COMPARISONS = {
    **{"eq": "{0}=={1}", "ne": "{0}<{1}||{0}>{1}", "lt": "{0}<{1}", "le": "{0}<={1}"},
    **{"gt": "{0}>{1}", "ge": "{0}>={1}", "lo": "{0}<{1}", "ls": "{0}<={1}", "hi": "{0}>{1}"},
    **{"hs": "{0}>={1}", "num": "{0}=={0}&&{1}=={1}", "nan": "!({0}=={0}&&{1}=={1})"},
    # These hold if either number is NaN.
    **{"equ": "!({0}<{1}||{0}>{1})", "neu": "!({0}=={1})", "ltu": "!({0}>={1})"},
    **{"leu": "!({0}>{1})", "gtu": "!({0}<={1})", "geu": "!({0}<{1})"},
}
FUNCTIONS = {
    **{"rcp": "1/{}", "sqrt": "sqrt({})", "rsqrt": "1/sqrt({})", "ex2": "exp2({})"},
    **{"lg2": "log2({})", "sin": "sin({})", "cos": "cos({})"},
}
TO_WHOLE_NUMBERS = {"rni": "rint", "rzi": "trunc", "rmi": "floor", "rpi": "ceil"}


class Step:
    """One instruction in its function. Operand 0 is the result."""

    def __init__(self, scope: Scope, instruction: Instruction) -> None:
        self.scope = scope
        self.name = instruction.name
        self.modifiers = instruction.modifiers
        self.operands = instruction.operands
        self.kinds = [word for word in self.modifiers if KIND.match(word)] or ["b32"]
        self.kind = self.kinds[-1]
        self.bits = bits_of(self.kind)
        self.raw = f"u{self.bits}"
        self.is_float = self.kind[0] == "f"
        self.rounding = next((word for word in self.modifiers if word in ("rm", "rp", "rz")), "rn")

    def __getitem__(self, i: int) -> str:
        return self.read(i, self.kind)

    def read(self, i: int, kind: str) -> str:
        return self.scope.read(self.operands[i], kind)

    def result(self, value: str, kind: str | None = None) -> str:
        return self.scope.write(self.operands[0], kind or self.kind, value)

    def point_at(self, operand: str, size: int, access: str) -> str:
        address = self.scope.address(operand, "shared" in self.modifiers)
        if "param" in self.modifiers or "local" in self.modifiers:  # These are always there.
            return f"p=(void*)({address}+EMU_RANGE);"
        return f"p=emu_reach({address},{size},emu_{access},{self.scope.new_site()});"


Rule = Callable[[Step], str]
RULES: dict[str, Rule] = {}


def rule(*names: str) -> Callable[[Rule], Rule]:
    def register(function: Rule) -> Rule:
        RULES.update(dict.fromkeys(names, function))
        return function

    return register


def translate(scope: Scope, instruction: Instruction) -> str:
    try:
        code = RULES[instruction.name](Step(scope, instruction))
    except (UnknownError, KeyError):
        code = f'emu_fail("unknown: {".".join([instruction.name, *instruction.modifiers])}");'
    return f"if({scope.read(instruction.guard, 'pred')}){{{code}}}" if instruction.guard else code


# Memory


@rule("ld", "st")
def load_or_store(s: Step) -> str:
    loads = s.name == "ld"
    registers = items_of(s.operands[0 if loads else 1])
    kind = s.raw if s.is_float else s.kind
    code = ""
    if "volatile" in s.modifiers and "shared" in s.modifiers:
        s.scope.waits = True  # The reductions of Kokkos 3.4 count on lanes that keep in step here.
        code = f"emu_active_lanes({s.scope.new_site()});"
    size = len(registers) * s.bits // 8
    code += s.point_at(s.operands[1 if loads else 0], size, "load" if loads else "store")
    for i, register in enumerate(registers):
        cell = f"(({c_type(kind)}*)p)[{i}]"
        if loads:
            code += s.scope.write(register, kind, cell)
        else:
            code += f"{cell}={s.scope.read(register, kind)};"
    return code


@rule("atom", "red")
def atomic(s: Step) -> str:
    if s.name == "red":
        s.operands = ["_", *s.operands]
    cell, x = f"(*({c_type(s.kind)}*)p)", s[2]
    updates = {
        **{name: f"{cell}{sign}{x}" for name, sign in {**LOGIC, "add": "+"}.items()},
        **{"min": f"{cell}<{x}?{cell}:{x}", "max": f"{cell}>{x}?{cell}:{x}", "exch": x},
        **{"inc": f"{cell}>={x}?0:{cell}+1", "cas": f"{cell}=={x}?{s[-1]}:{cell}"},
    }
    update = updates[next((word for word in s.modifiers if word in updates), "")]
    old = f"t=*({s.raw}*)p;"
    return s.point_at(s.operands[1], s.bits // 8, "store") + (
        f"{old}{cell}={update};{s.result('t', s.raw)}"
    )


@rule("cvta")
def convert_address(s: Step) -> str:
    if "shared" not in s.modifiers:
        return s.result(s[1])
    return s.result(s[1] + ("-EMU_SHARED" if "to" in s.modifiers else "+EMU_SHARED"))


@rule("isspacep")
def is_in_space(s: Step) -> str:
    ranges = {"shared": "-EMU_SHARED<0x100000", "global": ">=EMU_HEAP"}
    ranges["local"] = "-EMU_DEVICE-0x1000000<EMU_HEAP-EMU_DEVICE-0x1000000"
    return s.result(s.read(1, "u64") + ranges[s.modifiers[0]], "pred")


@rule("membar", "fence", "nanosleep")
def nothing(_: Step) -> str:
    return ";"


# Control


@rule("bra")
def branch(s: Step) -> str:
    return f"goto {c_name(s.operands[0])};"


@rule("brx")
def branch_by_table(s: Step) -> str:
    labels = s.scope.branch_tables[s.operands[1]]
    cases = "".join(f"case {i}:goto {c_name(label)};" for i, label in enumerate(labels))
    return f'switch({s.read(0, "u32")}){{{cases}}}emu_fail("a branch beyond its table");'


@rule("ret")
def leave(_: Step) -> str:
    return "return;"


@rule("trap")
def trap(_: Step) -> str:
    return 'emu_fail("a trap");'


@rule("call")
def call(s: Step) -> str:
    operands = list(s.operands)
    results = items_of(operands.pop(0)) if operands[0][0] == "(" else []
    if operands[0] not in s.scope.module.functions:
        return f'emu_fail("a call of {operands[0]}");'
    s.scope.calls.add(operands[0])
    names = (items_of(operands[1]) if len(operands) > 1 else []) + results
    arguments = "".join(f"a[{i}]={s.scope.addresses[name]};" for i, name in enumerate(names))
    callee = s.scope.module.functions[operands[0]]
    return f"{{u64 a[{len(names) + 1}];{arguments}{callee}(frame+FRAME,a);}}"


# Moves, comparisons and conversions


@rule("mov")
def move(s: Step) -> str:
    to, source = items_of(s.operands[0]), items_of(s.operands[1])
    width = s.bits // max(len(to), len(source))
    part = f"u{width}"
    if len(source) > 1:
        parts = (f"(u64){s.scope.read(x, part)}<<{i * width}" for i, x in enumerate(source))
        return s.result("|".join(parts))
    if len(to) > 1:
        return "".join(s.scope.write(x, part, f"{s[1]}>>{i * width}") for i, x in enumerate(to))
    return s.result(s[1] + "!=0") if s.kind == "pred" else s.result(s.read(1, s.raw), s.raw)


@rule("selp")
def select(s: Step) -> str:
    return s.result(f"{s.read(3, 'pred')}?{s.read(1, s.raw)}:{s.read(2, s.raw)}", s.raw)


@rule("setp", "set")
def compare(s: Step) -> str:
    holds = f"({COMPARISONS[s.modifiers[0]].format(s[1], s[2])})"
    if len(s.operands) > 3:
        holds += LOGIC[s.modifiers[1]] + s.read(3, "pred")
    if s.name == "setp":
        return s.result(holds, "pred")
    if s.kinds[0][0] == "f":
        raise UnknownError
    return s.result(f"-({holds})", s.kinds[0])


@rule("cvt")
def convert(s: Step) -> str:
    to, x = s.kinds[0], s[1]
    for word, function in TO_WHOLE_NUMBERS.items():
        if word in s.modifiers:
            x = f"{function}({x})"
    if s.rounding != "rn":
        raise UnknownError
    if s.is_float and to[0] != "f":
        x = f"emu_to_integer({x},{bits_of(to)},{int(to[0] == 's')})"
    elif s.kind == "u64" and to[0] == "f":
        x = f"emu_from_u64({x})"
    return s.result(f"fmin(fmax({x},0),1)" if "sat" in s.modifiers and to[0] == "f" else x, to)


# Arithmetic


@rule("fma")
def fused(s: Step) -> str:
    terms = f"{s[1]},{s[2]},{s[3]}"
    if s.rounding == "rn" and s.bits == 64:
        return s.result(f"fma({terms})")
    return s.result(f"emu_fma(emu_{s.rounding},{s.bits},{terms})")


def float_operation(s: Step) -> str:
    if s.rounding == "rn":
        return s.result(s[1] + OPERATORS[s.name] + s[2])
    terms = {"add": f"{s[1]},1,{s[2]}", "mul": f"{s[1]},{s[2]},0"}[s.name]
    return s.result(f"emu_fma(emu_{s.rounding},{s.bits},{terms})")


def sum_with_carry(s: Step, x: str, y: str) -> str:
    sign, passes = ("-", ">") if s.name.startswith("sub") else ("+", "<")
    carry = "carry" if s.name.endswith("c") else "0"
    if carry == "0" and "cc" not in s.modifiers:
        return s.result(x + sign + y)
    code = f"t=({s.raw})({x});v=({s.raw})(t{sign}{y}{sign}{carry});"
    if "cc" in s.modifiers:
        code += f"carry={carry}?v{passes}=t:v{passes}t;"
    return code + s.result("v")


@rule("add", "addc", "sub", "subc")
def add(s: Step) -> str:
    if s.is_float:
        return float_operation(s)
    return sum_with_carry(s, s.read(1, s.raw), s.read(2, s.raw))


@rule("mul", "mad", "madc")
def multiply(s: Step) -> str:
    if s.is_float:
        return float_operation(s)
    wide = f"{s.kind[0]}{2 * s.bits}"
    if "wide" in s.modifiers:
        addend = "" if s.name == "mul" else "+" + s.read(3, wide)
        return s.result(f"({wide}){s[1]}*{s[2]}{addend}", wide)
    if "lo" in s.modifiers:
        product = f"{s.read(1, s.raw)}*{s.read(2, s.raw)}"
    elif s.bits == 64:
        product = f"emu_high_product({s[1]},{s[2]},{int(s.kind[0] == 's')})"
    else:
        product = f"(({wide}){s[1]}*{s[2]}>>{s.bits})"
    return s.result(product) if s.name == "mul" else sum_with_carry(s, product, s.read(3, s.raw))


@rule("div", "rem")
def divide(s: Step) -> str:
    if s.is_float:
        return float_operation(s)
    return s.result(f"{s[2]}?{s[1]}{OPERATORS[s.name]}{s[2]}:-1")  # A GPU does not trap.


@rule(*FUNCTIONS)
def function_of_float(s: Step) -> str:
    return s.result(FUNCTIONS[s.name].format(s[1]))


@rule("neg", "abs", "copysign")
def change_sign(s: Step) -> str:
    x, sign = s.read(1, s.raw), f"(1UL<<{s.bits - 1})"
    if not s.is_float:
        return s.result({"neg": f"0-{x}", "abs": f"{s[1]}<0?0-{x}:{x}"}[s.name])
    copied = f"({x}&{sign})|({s.read(-1, s.raw)}&~{sign})"
    return s.result({"neg": f"{x}^{sign}", "abs": f"{x}&~{sign}"}.get(s.name, copied), s.raw)


@rule("min", "max")
def extreme(s: Step) -> str:
    if s.is_float:
        return s.result(f"f{s.name}({s[1]},{s[2]})")
    return s.result(f"{s[1]}{'<' if s.name == 'min' else '>'}{s[2]}?{s[1]}:{s[2]}")


# Bits


@rule(*LOGIC)
def logic(s: Step) -> str:
    return s.result(s[1] + LOGIC[s.name] + s[2])


@rule("not")
def negate(s: Step) -> str:
    return s.result(("!" if s.kind == "pred" else "~") + s[1])


@rule("shl", "shr")
def shift(s: Step) -> str:
    shifted, by = s[1] + ("<<" if s.name == "shl" else ">>"), s.read(2, "u32")
    beyond = f"{shifted}{s.bits - 1}" if s.kind[0] == "s" else "0"
    return s.result(f"{by}<{s.bits}?{shifted}({by}&{s.bits - 1}):{beyond}")


@rule("shf")
def shift_pair(s: Step) -> str:
    pair = f"((u64){s[2]}<<32|{s[1]})"
    by = f"({s[3]}&31)" if "wrap" in s.modifiers else f"({s[3]}<32?{s[3]}:32)"
    return s.result(f"{pair}<<{by}>>32" if "l" in s.modifiers else f"{pair}>>{by}")


@rule("bfe")
def extract_field(s: Step) -> str:
    first, length = s.operands[2:]
    if not (first + length).isdigit() or int(first) + int(length) > s.bits:
        raise UnknownError
    above = s.bits - int(first) - int(length)
    return s.result(f"({s.kind})({s.read(1, s.raw)}<<{above})>>{s.bits - int(length)}")


@rule("bfi")
def insert_field(s: Step) -> str:
    first, length = s.read(3, "u32"), s.read(4, "u32")
    return f"t=((1UL<<{length})-1)<<{first};" + s.result(f"({s[2]}&~t)|({s[1]}<<{first}&t)")


@rule("prmt")
def permute(s: Step) -> str:
    if len(s.modifiers) > 1:
        raise UnknownError
    return s.result(f"prmt((u64){s[2]}<<32|{s[1]},{s[3]})")


@rule("clz", "popc", "brev")
def function_of_bits(s: Step) -> str:
    return s.result(f"{s.name}({s[1]},{s.bits})", s.kind if s.name == "brev" else "u32")


@rule("bfind")
def find_highest_bit(s: Step) -> str:
    if s.kind[0] != "u":
        raise UnknownError
    zeros = f"clz({s[1]},{s.bits})"
    place = zeros if "shiftamt" in s.modifiers else f"{s.bits - 1}-{zeros}"
    return s.result(f"{s[1]}?{place}:-1", "u32")


# Threads together


@rule("bar", "barrier")
def barrier(s: Step) -> str:
    s.scope.waits = True
    if "warp" in s.modifiers:
        return f"emu_ballot({s[0]},0);"
    if "red" in s.modifiers:
        votes = f"emu_barrier({s.scope.new_site()},{s.read(2, 'pred')})"
        return s.result(votes + {"or": "!=0", "popc": ""}[s.modifiers[1]])
    if s.operands != ["0"]:
        raise UnknownError
    return f"emu_barrier({s.scope.new_site()},0);"


@rule("activemask")
def active_lanes(s: Step) -> str:
    s.scope.waits = True
    return s.result(f"emu_active_lanes({s.scope.new_site()})")


@rule("vote")
def vote(s: Step) -> str:
    s.scope.waits = True
    votes = f"emu_ballot({s.read(2, 'u32')},{s.read(1, 'pred')})"
    return s.result(votes + {"ballot": "", "any": "!=0"}[s.modifiers[1]])


@rule("shfl")
def shuffle(s: Step) -> str:
    s.scope.waits = True
    value, _, exists = s.operands[0].partition("|")
    code = f"t=emu_shuffle(emu_{s.modifiers[1]},{s[1]},{s[2]},{s[3]},{s[4]});"
    return code + s.scope.write(value, s.kind, "t") + s.scope.write(exists or "_", "pred", "t>>32")
