"""Spellings that formal tools accept and IEEE 1800 does not. Every line keeps its number."""

import re
from collections.abc import Callable, Collection

EVERY_STEP = "$every_step"  # stands for `$global_clock` where no global clocking is declared
_TEXT = r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|\\\S+|[`$\']\w+'  # no keyword is found in these
_FORMAL = re.compile(
    _TEXT
    + r"|\b(?:(restrict)(?=\s*\()|(rand[ \t]+const|const[ \t]+rand|rand)(?=\s+(?:reg|logic)\b))",
    re.DOTALL,
)
# SystemVerilog's keywords that Verilog designs use as names, but none that assertions need.
_LATER = """alias before bind bins bit break byte chandle class clocking const constraint context
continue cross dist do enum expect export extends extern final global ignore_bins implements import
inside int interconnect interface intersect let local logic longint matches modport new null package
packed priority program protected pure rand randc ref return sequence shortint soft solve static
string strong struct super tagged this throughout type typedef union unique until var virtual void
weak wildcard with within"""
# The rest of them, which a file with assertions may need as keywords.
_RARER = """accept_on always_comb always_ff always_latch assert assume binsof checker cover
covergroup coverpoint eventually first_match foreach forkjoin iff illegal_bins implies join_any
nettype nexttime property randcase randsequence reject_on restrict s_always s_eventually s_nexttime
s_until s_until_with shortreal sync_accept_on sync_reject_on timeprecision timeunit unique0
join_none until_with untyped wait_order endchecker endclass endclocking endgroup endinterface
endpackage endprogram endproperty endsequence"""
_WORD = re.compile(_TEXT + r"|([A-Za-z_][\w$]*)", re.DOTALL)


def standard(text: str) -> str:
    """`restrict (...)` as an assumption, and `rand reg` as a value that the environment chooses."""

    def rewrite(match: re.Match[str]) -> str:
        if match[2]:
            return "(* anyconst *)" if "const" in match[2] else "(* anyseq *)"
        return "assume" if match[1] else match[0]

    if "$global_clock" in text and not re.search(r"\bglobal\s+clocking\b", text):
        text = text.replace("$global_clock", EVERY_STEP)
    plain = "rand" not in text and "restrict" not in text
    return text if plain or "endclass" in text else _FORMAL.sub(rewrite, text)


def from_verilog_2005(text: str, errors: Callable[[str], int]) -> str:
    """The text with later keywords such as `bit` escaped as names, if it then has fewer errors."""

    def escaped(text: str, names: Collection[str]) -> str:
        return _WORD.sub(lambda match: f"\\{match[1]} " if match[1] in names else match[0], text)

    present = set(_WORD.findall(text))
    later, rarer = (sorted(present.intersection(names.split())) for names in (_LATER, _RARER))
    if not (later or rarer) or not errors(text):
        return text
    best = mended = min(text, escaped(text, later), key=errors)
    for name in rarer + later:
        if not errors(mended):
            break
        mended = min(mended, escaped(mended, [name]), key=errors)
    # A rare keyword is no name if the file has a syntax error anyway.
    return best if errors(mended) else mended
