"""Reads a module of PTX into its functions and variables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

DECLARATION = re.compile(
    r"\.(global|const|shared|local|param)\s+(?:\.ptr\s+)?(?:\.align\s+\d+\s+)?\.[a-z](\d+)\s+"
    r"(?:\.ptr\s+(?:\.\w+\s+)*?\.align\s+\d+\s+)?([\w$%]+)\s*(?:\[(\d*)\])?\s*(?:=\s*(.*))?$",
    re.S,
)
DIRECTIVE = re.compile(
    r"^\s*\.(version|target|address_size|file|loc|maxntid|minnctapersm|maxnreg|noreturn)\b[^\n;]*",
    re.M,
)
HEAD = re.compile(r"\.(entry|func)\s+(?:\(([^)]*)\)\s*)?([\w$]+)\s*(?:\(([^)]*)\))?\s*([;{])")
BRACE = re.compile(r"[{}]")
STATEMENT = re.compile(r"\s*(?:[{}]|([\w$]+):(?!:)|([^;]+);)")
OPERAND = re.compile(r"\{[^}]*\}|\([^)]*\)|[^,\s][^,]*")


@dataclass(frozen=True)
class Variable:
    space: str
    name: str
    bits: int  # of each entry
    size: int  # in bytes; 0 for an array whose length is left open
    initial: str | None


@dataclass(frozen=True)
class Label:
    name: str


@dataclass(frozen=True)
class Registers:
    """Some single registers, or with a name such as %r all of %r0, %r1 and so on."""

    names: list[str]
    bits: int


@dataclass(frozen=True)
class Instruction:
    guard: str | None
    name: str
    modifiers: list[str]
    operands: list[str]


@dataclass
class Function:
    is_kernel: bool
    parameters: list[Variable]
    result: Variable | None
    body: str

    def statements(self) -> Iterator[Label | Registers | Variable | Instruction]:
        for label, text in STATEMENT.findall(self.body):
            if label:
                yield Label(label)
            elif text.startswith(".reg"):
                kind, names = text[4:].split(None, 1)
                bits = 32 if kind == ".pred" else max(int(kind[2:]), 16)
                yield Registers([name.strip().split("<")[0] for name in names.split(",")], bits)
            elif text.startswith("."):
                if variable := read_variable(text):
                    yield variable
            elif text:
                yield read_instruction(text)

    def branch_tables(self) -> dict[str, list[str]]:
        tables = re.findall(r"([\w$]+):\s*\.branchtargets([^;]*);", self.body)
        return {name: [label.strip() for label in labels.split(",")] for name, labels in tables}


@dataclass
class Module:
    functions: dict[str, Function] = field(default_factory=dict)
    variables: list[Variable] = field(default_factory=list)


def read_variable(text: str) -> Variable | None:
    if not (match := DECLARATION.search(text.strip())):
        return None
    space, bits, name, length, initial = match.groups()
    entries = 1 if length is None else int(length or 0)
    return Variable(space, name, int(bits), entries * int(bits) // 8, initial)


def read_variables(text: str | None, separator: str) -> list[Variable]:
    return [variable for part in (text or "").split(separator) if (variable := read_variable(part))]


def read_instruction(text: str) -> Instruction:
    guard = None
    if text[0] == "@":
        guard, text = text[1:].split(None, 1)
    head, *rest = text.split(None, 1)
    name, *modifiers = head.split(".")
    return Instruction(guard, name, modifiers, [x.strip() for x in OPERAND.findall("".join(rest))])


def end_of_body(text: str, begin: int) -> int:
    depth = 1
    for brace in BRACE.finditer(text, begin):
        depth += 1 if brace[0] == "{" else -1
        if depth == 0:
            return brace.start()
    raise ValueError("a function of the PTX has no end")


def read_module(source: str) -> Module:
    text = DIRECTIVE.sub("", re.sub(r"//[^\n]*", "", source))
    module = Module()
    position = 0
    while head := HEAD.search(text, position):
        module.variables += read_variables(text[position : head.start()], ";")
        kind, result, name, parameters, opening = head.groups()
        position = head.end()
        if opening == "{":
            end = end_of_body(text, position)
            module.functions[name] = Function(
                kind == "entry",
                read_variables(parameters, ","),
                read_variable(result or ""),
                text[position:end],
            )
            position = end + 1
    module.variables += read_variables(text[position:], ";")
    return module
