"""Translates a module of PTX on the standard input to C on the standard output.

The C defines the tables `emu_kernels` and `emu_variables` of abi.h.
"""

import re
import sys
from collections.abc import Iterator

from instructions import translate
from ptx import Function, Instruction, Label, Module, Registers, Variable, read_module
from scope import Globals, Scope, c_name


def function_in_c(name: str, function: Function, module: Globals) -> tuple[Scope, str]:
    """A function gets the address of its own frame, and those of its parameters and its result."""
    parameters = function.parameters + ([function.result] if function.result else [])
    addresses = {parameter.name: f"parameters[{i}]" for i, parameter in enumerate(parameters)}
    scope = Scope(module, function.branch_tables(), addresses)
    lines = []
    for statement in function.statements():
        match statement:
            case Instruction():
                lines.append(translate(scope, statement))
            case Label():
                lines.append(c_name(statement.name) + ":;")
            case Registers():
                scope.widths.update(dict.fromkeys(statement.names, statement.bits))
            case Variable(space="shared"):
                module.add_shared(statement)
            case Variable():
                scope.add_local(statement)
    head = [
        f"static void {module.functions[name]}(u64 frame,u64 const* parameters){{",
        f"enum{{FRAME={scope.frame_bytes}}};void* p;u64 t,v;u32 carry=0;",
        "".join(f"R{width} {register};" for register, width in scope.registers.items()),
    ]
    return scope, "\n".join([*head, *lines, "}"])


def reached_from(name: str, scopes: dict[str, Scope]) -> list[Scope]:
    names = [name]
    for caller in names:
        names += sorted(scopes[caller].calls.difference(names))
    return [scopes[name] for name in names]


def kernel_table(module: Module, names: Globals, scopes: dict[str, Scope]) -> Iterator[str]:
    rows = []
    kernels = [(name, f) for name, f in module.functions.items() if f.is_kernel]
    for number, (name, kernel) in enumerate(kernels):
        reached = reached_from(name, scopes)
        layout, shared_bytes = "", 0
        for used in sorted({used for scope in reached for used in scope.shared}):
            place, variable = names.shared[used]
            layout += f"shared[{place}]={shared_bytes};"
            shared_bytes += (variable.size + 15) // 16 * 16
        sizes = "".join(f"{parameter.size}," for parameter in kernel.parameters)
        yield f"static void run{number}(u64 frame,u64 const* parameters)"
        yield f"{{{layout}{names.functions[name]}(frame,parameters);}}"
        yield f"static int const sizes{number}[]={{{sizes}0}};"
        waits = int(any(scope.waits for scope in reached))
        facts = f"{waits},{shared_bytes},{len(kernel.parameters)},sizes{number}"
        rows.append(f'{{"{name}",run{number},{facts}}},')
    yield from ["EmuKernel emu_kernels[]={", *rows, "{0}};"]


def variable_table(variables: list[Variable]) -> Iterator[str]:
    rows = []
    for number, variable in enumerate(variables):
        words = (variable.initial or "0").strip("{} \n").split(",")
        values = [re.sub("^0[dfDF]", "0x", word.strip()) for word in words]
        # An address stays null, and so ends the run if it is ever used.
        numbers = ",".join(value if value[0] in "-0123456789" else "0" for value in values)
        yield f"static u{variable.bits} const initial{number}[]={{{numbers}}};"
        initial = f"sizeof initial{number},initial{number}"
        rows.append(f'{{"{variable.name}",{variable.size},{initial},addresses+{number}}},')
    yield from ["EmuVariable emu_variables[]={", *rows, "{0}};"]


def module_in_c(module: Module) -> Iterator[str]:
    names = Globals(module)
    translated = {name: function_in_c(name, f, names) for name, f in module.functions.items()}
    yield '#include "prelude.h"'
    yield f"static u64 addresses[{len(names.variables) + 1}];"
    yield f"static u32 shared[{len(names.shared) + 1}];"
    for digits in sorted(names.constants):
        yield f"static R{4 * len(digits)} const K{digits}={{0x{digits}UL}};"
    for name in names.functions.values():
        yield f"static void {name}(u64,u64 const*);"
    for _, code in translated.values():
        yield code
    yield from kernel_table(module, names, {name: pair[0] for name, pair in translated.items()})
    yield from variable_table(names.variables)


if __name__ == "__main__":
    print("\n".join(module_in_c(read_module(sys.stdin.read()))))
