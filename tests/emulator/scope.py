"""The names of a PTX function, as expressions of C."""

from dataclasses import dataclass, field

from ptx import Module, Variable


class UnknownError(Exception):
    """Something that the translation does not know. The run ends if a thread comes to it."""


def bits_of(kind: str) -> int:
    return 32 if kind == "pred" else int(kind[1:])


def c_type(kind: str) -> str:
    return f"u{bits_of(kind)}" if kind == "pred" or kind[0] == "b" else kind


def c_name(name: str) -> str:
    return "_" + name.replace("%", "_").replace("$", "_")


def items_of(operand: str) -> list[str]:
    """Those of a vector or of a list of arguments."""
    if operand[0] not in "{(":
        return [operand]
    return [item.strip() for item in operand[1:-1].split(",") if item.strip()]


class Globals:
    """What the functions of a module share. Each thing's number is its place in its table."""

    def __init__(self, module: Module) -> None:
        self.functions = {name: f"F{i}" for i, name in enumerate(module.functions)}
        self.variables = [v for v in module.variables if v.space != "shared"]
        self.numbers = {v.name: i for i, v in enumerate(self.variables)}
        self.shared: dict[str, tuple[int, Variable]] = {}
        self.constants: set[str] = set()
        self.sites = 0
        for variable in module.variables:
            if variable.space == "shared":
                self.add_shared(variable)

    def add_shared(self, variable: Variable) -> None:
        self.shared.setdefault(variable.name, (len(self.shared), variable))


@dataclass
class Scope:
    module: Globals
    branch_tables: dict[str, list[str]]
    addresses: dict[str, str]  # of parameters and local variables
    widths: dict[str, int] = field(default_factory=dict)  # of the declared registers
    frame_bytes: int = 0
    # What the function turns out to use.
    registers: dict[str, int] = field(default_factory=dict)
    calls: set[str] = field(default_factory=set)
    shared: set[str] = field(default_factory=set)
    waits: bool = False

    def add_local(self, variable: Variable) -> None:
        self.addresses[variable.name] = f"frame+{self.frame_bytes}"
        self.frame_bytes += (variable.size + 15) // 16 * 16

    def new_site(self) -> int:
        self.module.sites += 1
        return self.module.sites

    def register(self, name: str) -> str:
        width = self.widths.get(name) or self.widths.get(name.rstrip("0123456789"))
        if width is None:
            raise UnknownError
        variable = f"{c_name(name)}_{width}"
        self.registers[variable] = width
        return variable

    def read(self, operand: str, kind: str) -> str:
        if operand[0] == "!":
            return "!" + self.read(operand[1:], kind)
        if operand[:2].lower() in ("0d", "0f"):
            self.module.constants.add(operand[2:])
            return f"K{operand[2:]}.f" if kind[0] == "f" else f"0x{operand[2:]}UL"
        if kind[0] == "f":
            return self.register(operand) + ".f"
        return f"(({c_type(kind)})({self.integer(operand)}))"

    def integer(self, operand: str) -> str:
        if operand[0] in "-0123456789":
            return operand.rstrip("U") + "UL"
        if operand in self.addresses:
            return self.addresses[operand]
        if operand in self.module.numbers:
            return f"addresses[{self.module.numbers[operand]}]"
        if operand in self.module.shared:
            number, variable = self.module.shared[operand]
            self.shared.add(operand)
            return f"shared[{number}]" if variable.size else "emu_thread.dynamic_shared"
        if operand[-2:] in (".x", ".y", ".z"):
            return f"emu_thread.{operand[1:-2]}[{'xyz'.index(operand[-1])}]"
        special = {"%laneid": "emu_thread.laneid", "WARP_SZ": "32"}
        return special.get(operand) or self.register(operand) + ".u"

    def write(self, operand: str, kind: str, value: str) -> str:
        if operand == "_":
            return ""
        if kind[0] == "f":
            return f"{self.register(operand)}.f={value};"
        return f"{self.register(operand)}.u=({c_type(kind)})({value});"

    def address(self, operand: str, is_shared: bool) -> str:
        base, _, offset = operand[1:-1].partition("+")
        if is_shared:
            return f"EMU_SHARED+(u32)({self.read(base, 'u32')}+({offset or 0}))"
        return f"{self.read(base, 'u64')}+({offset or 0}L)"
