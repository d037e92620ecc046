"""The kinds of slang's symbols and statements that are passed over, or refused by name.

A kind that is neither read nor listed here is refused, so a new one cannot change a design unseen.
"""

# Members of a scope that do nothing by being there. Where one is used, that use is judged.
_DECLARATIONS = """Parameter TypeParameter Specparam Genvar EnumValue TransparentMember TypeAlias
ForwardingTypedef NetType ClassType GenericClassDef Subroutine MethodPrototype
Sequence Property LetDecl AssertionPort Checker Modport InterfacePort MultiPort Iterator PatternVar
Definition Package Primitive AnonymousProgram EmptyMember"""
# slang has applied these by the end of elaboration. Path delays end within the cycle.
_APPLIED = "DefParam ElabSystemTask ExplicitImport WildcardImport ConfigBlock SpecifyBlock"
# These are read before the others, or only hold others.
_READ_ELSEWHERE = "Variable Net Port StatementBlock GenerateBlock GenerateBlockArray InstanceArray"
PASSIVE_SYMBOLS = frozenset(f"{_DECLARATIONS} {_APPLIED} {_READ_ELSEWHERE}".split())

REFUSED_SYMBOLS = {
    "NetAlias": "`alias` is not supported; use `assign`",
    "UninstantiatedDef": "this module is not defined",
    "RandSeqProduction": "`randsequence` is not supported",
}
REFUSED_STATEMENTS = {
    "Invalid": "a statement that is not legal",
    "Timed": "a delay or an event inside a process",
    "Wait": "`wait`",
    "WaitFork": "`wait fork`",
    "WaitOrder": "`wait_order`",
    "DisableFork": "`disable fork`",
    "EventTrigger": "a named event",
    "ProceduralAssign": "`force` or `assign` inside a process",
    "ProceduralDeassign": "`release` or `deassign`",
    "ProceduralChecker": "a checker inside a process",
    "PatternCase": "pattern matching",
    "RandCase": "`randcase`",
    "RandSequence": "`randsequence`",
}
